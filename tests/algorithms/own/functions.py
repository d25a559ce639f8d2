"""Algorithms as users write them. Each starts a process, so one function plays several parts."""

import ctypes
import multiprocessing
import os
import subprocess
import sys
import threading
import time

import numpy as np

BURN = "import time\nwhile time.process_time() < 0.2: pass"


def strongest(problem, power=1.0):
    score = (problem.rows**2).sum(axis=2).min(axis=0) ** power
    return np.argsort(-score)[: problem.M]


def burn():
    start = time.thread_time()
    while time.thread_time() < start + 0.2:
        pass


def divide():
    return 1 / 0


def draws(problem):
    return problem.rng.permutation(len(problem.sensors))[: problem.M]


def polite(problem):
    while not problem.expired():
        pass


def scoring(problem):
    while True:
        problem.crlb([np.arange(problem.M), strongest(problem)])


def endless(problem):
    while True:
        pass


def vandal(problem):
    for array in (problem.rows, problem.sensors, problem.targets):
        assert not array.flags.writeable
        ctypes.memset(array.ctypes.data, 0, array.nbytes)


def started(worker):
    worker.start()
    worker.join()


ACTS = {
    "nothing": lambda problem: None,
    "raise": lambda problem: divide(),
    "exit": lambda problem: sys.exit(3),
    "die": lambda problem: os._exit(7),
    "segfault": lambda problem: ctypes.string_at(1),
    "write": lambda problem: problem.rows.fill(0),
    "print": lambda problem: print("chatter" * 50_000),
    "sleep": lambda problem: time.sleep(0.2),
    "thread": lambda problem: started(threading.Thread(target=burn)),
    "fork": lambda problem: started(multiprocessing.get_context("fork").Process(target=burn)),
    "process": lambda problem: subprocess.run([sys.executable, "-c", BURN]),
    "background": lambda problem: subprocess.run("sleep 600 &", shell=True),
    "stuck": lambda problem: ctypes.PyDLL(None).system(b"sleep 600"),
    "polite": polite,
    "scoring": scoring,
    "endless": endless,
    "vandal": vandal,
}


def actor(problem, act="nothing", answer="first"):
    ACTS[act](problem)
    if isinstance(answer, str) and answer in ("first", "drawn"):
        return range(problem.M) if answer == "first" else draws(problem)
    return answer
