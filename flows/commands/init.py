import shlex
import shutil
from pathlib import Path

import cluster
from alm import InputError

CLUSTER_FILES = "cluster-files"


def init(example: str, folder: Path, /) -> None:
    """Copy an example, with its input files, to edit.

    Parameters
    ----------
    example
        A name from `pensionfarm examples`, or `cluster-files` for the commented cluster files.
    folder
        Where the copy goes. Nothing in it is overwritten.
    """
    try:
        if example == CLUSTER_FILES:
            print("\n".join(map(str, _copy_cluster_files(folder))))
            return
        from alm.examples import copy_example

        study = copy_example(example, folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror})") from error
    print(f"Wrote {study}. Edit it, then:\n  pensionfarm run {shlex.quote(str(study))} --out results.zarr")


def _copy_cluster_files(folder: Path) -> list[Path]:
    sources = sorted(Path(cluster.__file__).with_name("files").iterdir())
    for source in sources:
        if (folder / source.name).exists():
            raise InputError(f"{folder / source.name} exists and is left alone. Choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    return [shutil.copyfile(source, folder / source.name) for source in sources]
