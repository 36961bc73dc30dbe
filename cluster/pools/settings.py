"""The cluster file: a small TOML file that says where a study runs."""

import difflib
import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from dask.utils import parse_bytes
from pydantic import AfterValidator, Field, ValidationError, ValidationInfo, model_validator

from alm import InputError
from alm.settings import Section
from cluster.pools import MOST_WORKERS
from cluster.pools.pool import Pool


def _matching(pattern: str, expected: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise ValueError(f"expected {expected}, got {text!r}")
        return text

    return AfterValidator(check)


def _resolve(text: str, info: ValidationInfo) -> str:
    return str((info.context or Path.cwd()) / Path(text).expanduser())


def _existing(text: str) -> str:
    if not Path(text).is_file():
        raise ValueError(f"there is no file {text}. Paths are relative to the cluster file")
    return text


def _enough_memory(text: str) -> str:
    if parse_bytes(text) < 2**28:
        raise ValueError(f"expected at least 256 MiB, got {text}")
    return text


Count = Annotated[int, Field(ge=1, le=MOST_WORKERS)]
Seconds = Annotated[float, Field(gt=0)]
Memory = Annotated[
    str, _matching(r"\d+(\.\d+)? ?[MGT]i?B", 'a size such as "8GB"'), AfterValidator(_enough_memory)
]
Dashboard = Annotated[str, _matching(r"[\w.-]+:\d{1,5}", 'a host and port, such as "127.0.0.1:8787"')]
Address = Annotated[str, _matching(r"(\w+://)?[\w.\[\]:-]+:\d{1,5}", "an address such as tls://host:8786")]
RelativePath = Annotated[str, AfterValidator(_resolve)]
KeyFile = Annotated[RelativePath, AfterValidator(_existing)]
# These go into job scripts, partly in places where no quoting is understood.
_PLAIN = _matching(r"[\w.,:@+=/-]+", "letters, digits and . , : @ + = / - only")
Word = Annotated[str, _PLAIN]
Line = Annotated[str, _matching(r"[^\n\r]*", "a single line")]


class Local(Section):
    """Processes on this machine."""

    kind: Literal["local"]
    workers: Count | None = None
    """Worker processes; one for each core if not given."""
    memory: Memory | None = None
    """The memory to plan for, over all workers; the machine's if not given."""
    dashboard: Dashboard | None = None
    """Where to serve Dask's dashboard, which has no password. Off if not given."""

    def pool(self, workers: int | None) -> Pool:
        from cluster.pools.local import LocalPool

        memory = parse_bytes(self.memory) if self.memory else None
        return LocalPool(workers or self.workers, memory, self.dashboard)


class Keys(Section):
    """The files that admit a client to a scheduler with a tls:// address."""

    ca_file: KeyFile
    """The certificate of the authority that signed the scheduler's."""
    certificate: KeyFile
    """The client's certificate."""
    key: KeyFile
    """The client's private key."""


class Existing(Section):
    """A Dask scheduler that is already running."""

    kind: Literal["existing"]
    address: Address | None = None
    """The scheduler's address."""
    scheduler_file: RelativePath | None = None
    """Instead of the address: the file that `dask scheduler --scheduler-file` wrote."""
    tls: Keys | None = None
    """Keys, if Dask's own configuration does not hold them."""
    timeout: Seconds = 600
    """Seconds without any worker after which the run gives up."""

    @model_validator(mode="after")
    def _one_way_in(self) -> Self:
        if (self.address is None) == (self.scheduler_file is None):
            raise ValueError("give either address or scheduler_file")
        return self

    @classmethod
    def from_address(cls, address: str) -> Self:
        try:
            return cls(kind="existing", address=address)
        except ValidationError:
            # Not repeated, since it may hold a password.
            raise InputError(
                "--cluster: expected a cluster file, or an address such as tls://host:8786"
            ) from None

    def pool(self, workers: int | None) -> Pool:
        from cluster.pools.attached import AttachedPool

        return AttachedPool(self, workers)


class Batch(Section):
    """Jobs of a batch system, each with one worker a core."""

    kind: Literal["slurm", "pbs", "sge", "lsf"]
    jobs: Count = 1
    """Jobs to keep in the queue. One that ends is replaced."""
    cores: Count = 1
    """Cores of each job."""
    memory: Memory
    """Memory of each job."""
    walltime: Annotated[
        str, _matching(r"\d+:[0-5]\d:[0-5]\d", 'hours:minutes:seconds, such as "02:00:00"')
    ] = "01:00:00"
    """Time limit of each job. The run may take longer."""
    queue: Word | None = None
    """The queue or partition."""
    account: Word | None = None
    """The account or project to charge."""
    interface: Word | None = None
    """The network interface of the scheduler and the workers, such as "ib0"."""
    host: Word | None = None
    """The name or address at which jobs reach the driver; its host name if not given."""
    port: Annotated[int, Field(ge=0, le=65535)] = 0
    """The scheduler's port; any free one if 0."""
    folder: Annotated[RelativePath, _PLAIN, Field(validate_default=True)] = "~/.pensionfarm/jobs"
    """Where the job logs and the run's keys go. The jobs must see it."""
    python: Line | None = None
    """The Python that jobs run; the driver's if not given."""
    directives: Annotated[tuple[Line, ...], Field(strict=False)] = ()
    """More lines for the job's header, without the prefix."""
    prologue: Annotated[tuple[Line, ...], Field(strict=False)] = ()
    """Shell commands to run before the workers start."""
    options: dict[str, Any] = Field(default_factory=dict)
    """Further arguments for dask-jobqueue's job class."""
    timeout: Seconds = 12 * 3600
    """Seconds without any worker after which the run gives up."""
    dashboard: Dashboard | None = None
    """Where to serve Dask's dashboard, which has no password. Off if not given."""

    @model_validator(mode="after")
    def _workable(self) -> Self:
        if self.memory_bytes < self.cores * 2**29:
            raise ValueError(f"memory is for a whole job; give its {self.cores} cores at least 512 MiB each")
        if ours := {"security", "protocol", "name", "scheduler"} & set(self.options):
            raise ValueError(f"options cannot set {', '.join(sorted(ours))}")
        return self

    @property
    def memory_bytes(self) -> int:
        return parse_bytes(self.memory)

    def pool(self, workers: int | None) -> Pool:
        from cluster.pools.batch import BatchPool

        return BatchPool(self, workers)


KINDS: dict[str, type[Local | Existing | Batch]] = {"local": Local, "existing": Existing}
KINDS |= dict.fromkeys(("slurm", "pbs", "sge", "lsf"), Batch)


def read_cluster_file(path: Path) -> Local | Existing | Batch:
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. --cluster takes a cluster file or an address") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    kind = str(table.get("kind", ""))
    if kind not in KINDS:
        raise InputError(f"{path}: kind: expected one of {', '.join(KINDS)}{_suggestion(kind, KINDS)}")
    try:
        return KINDS[kind].model_validate(table, context=path.resolve().parent)
    except ValidationError as error:
        problems = (_explain(problem, KINDS[kind]) for problem in error.errors())
        raise InputError("\n".join(f"{path}: {problem}" for problem in problems)) from None


def _explain(problem: Any, section: type[Section]) -> str:
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "extra_forbidden":
        known = (Keys if len(problem["loc"]) > 1 else section).model_fields
        message = "unknown key" + _suggestion(problem["loc"][-1], known)
    elif problem["type"] == "missing":
        message = "this key is required"
    return ": ".join(filter(None, [".".join(map(str, problem["loc"])), message]))


def _suggestion(typed: str, known: Any) -> str:
    close = difflib.get_close_matches(typed, list(known), n=1)
    return f"; did you mean {close[0]}?" if close else ""
