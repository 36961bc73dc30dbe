"""The options that several commands share."""

from typing import Annotated

from cyclopts import Parameter

StudyName = Annotated[str, Parameter(help="A study file, or the name of a bundled example.")]
Workers = Annotated[
    int | None, Parameter(help="Worker processes. Default: one for each core, or as in the cluster file.")
]
Cluster = Annotated[
    str | None,
    Parameter(help="A cluster file, or a Dask scheduler's address or file. Default: this machine."),
]
Overrides = Annotated[
    tuple[str, ...],
    Parameter(
        name="--set",
        negative=(),
        show_default=False,
        help="Change a setting: KEY=VALUE, with VALUE in TOML. May be repeated.",
    ),
]
ChunkScenarios = Annotated[
    int | None,
    Parameter(help="Scenarios in each chunk of a new store, a multiple of 256. Changes no result."),
]
ChunkVariants = Annotated[
    int | None, Parameter(help="Variants in each chunk of a new store. Changes no result.")
]
Report = Annotated[bool, Parameter(help="Write a report beside a local store.")]
