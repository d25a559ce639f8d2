"""`sensorsel check`: whether a cube is whole."""

import typer

from sensorsel.cli.sweeps import options

EXAMPLE = "Example: sensorsel check results/quick.zarr"


def check(store: options.Store) -> None:
    """Read every file of a cube, and name those that are missing, cut or altered.

    The exit code is 0 if the cube is whole, and 1 if it is damaged.
    """
    from sensorsel.sweep.store.cube import check_cube
    from sensorsel.sweep.store.damage import DamagedCube
    from sensorsel.sweep.urls import shown

    try:
        has_checksums = check_cube(store)
    except DamagedCube as damage:
        print(f"{shown(store)}: the cube is damaged.")
        for fault in damage.faults:
            print(f"  {fault}")
        print(damage.cure)
        raise typer.Exit(1) from None
    if has_checksums:
        print(f"{shown(store)}: the cube is whole. Every file matches its checksum.")
    else:
        print(
            f"{shown(store)}: the cube is whole, as far as its contents show. It keeps no "
            "checksums; running its sweep again adds them."
        )
