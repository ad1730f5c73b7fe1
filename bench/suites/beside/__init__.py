"""What the index costs statements that have little or no use for it."""

from bench.run import Run
from bench.suites.beside import btrees, groups, keys, partitions

CASES = {
    case.__name__: case for case in (keys.keys, btrees.btrees, groups.groups, partitions.partitions)
}


def beside(run: Run) -> None:
    """work that B-trees, hashing or pruning do well, with our scan and without"""
    for name, case in CASES.items():
        if name in run.cases:
            case(run)
