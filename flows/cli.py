"""The ``pensionfarm`` command. Exit status: 0 done, 2 bad input, 1 a failed or incomplete run."""

import os
import sys
from collections.abc import Sequence

from cyclopts import App

from alm import InputError, __version__
from cluster.errors import RunError

# Each is the function of that name in the module of that name in `flows.commands`.
COMMANDS = {
    "run": "Run or resume a study, and print its headline table.",
    "plan": "Check a study and show its size. Starts nothing.",
    "examples": "List the bundled examples.",
    "init": "Copy an example, with its input files, to edit.",
    "status": "Show how far a run is.",
    "report": "Write a run's report (.html) or workbook (.xlsx).",
    "trace": "Follow one scenario year by year.",
    "read": "Print an input file as it was understood.",
    "fit-mortality": "Fit a mortality model to deaths and exposures.",
    "serve": "Run a study on a schedule, as a Prefect deployment.",
}

app = App(
    name="pensionfarm",
    help="Pension asset-liability studies, on a laptop or a cluster.",
    version=__version__,
    result_action="return_value",
)
for position, (command, summary) in enumerate(COMMANDS.items()):
    name = command.replace("-", "_")
    app.command(f"flows.commands.{name}:{name}", name=command, help=summary, sort_key=position)


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        status = app(arguments)
        sys.stdout.flush()
    except (InputError, RunError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status or 0
