"""A small process that cancels a run's jobs and removes its keys, even after a SIGKILL.

It reads lines of JSON, each the whole list of cancel commands, and acts on the last one when the
pipe closes. Its argument, if any, is the folder of keys.
"""

import json
import shutil
import signal
import subprocess
import sys
from contextlib import suppress


def main() -> None:
    for name in {"SIGINT", "SIGTERM", "SIGHUP"} & set(dir(signal)):
        signal.signal(getattr(signal, name), signal.SIG_IGN)
    commands = []
    for line in sys.stdin:
        with suppress(ValueError):
            commands = json.loads(line)
    for command in commands:
        with suppress(OSError, subprocess.SubprocessError):
            subprocess.run(command, capture_output=True, timeout=120, check=False)
    for folder in sys.argv[1:]:
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main()
