"""Show the size of the cache, or prune it."""

import argparse

from bailouts.errors import BookError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--prune",
        type=float,
        nargs="?",
        const=30.0,
        metavar="DAYS",
        help="delete what has not been used for DAYS days (30); 0 deletes everything",
    )


def main(options: argparse.Namespace) -> None:
    from bailouts.cache import upkeep
    from bailouts.paths import cache_folder

    if options.prune is not None:
        if not options.prune >= 0:
            raise BookError(f"--prune takes a number of days of at least 0, not {options.prune:g}.")
        freed = upkeep.prune(options.prune) / 1e6
        print(f"Freed {freed:,.1f} MB that had not been used for {options.prune:g} days")
    sizes = {part: upkeep.size(part) for part in upkeep.PARTS}
    print(cache_folder())
    for part, size in (sizes | {"in all": sum(sizes.values())}).items():
        print(f"  {part:<12}{size / 1e6:>10,.1f} MB")
