"""The command group, and how every command ends on an error or on Ctrl-C."""

from concurrent.futures import BrokenExecutor
from typing import Any

import click

from .._utils.version import __version__
from ._completeness import completeness
from ._demo import demo
from ._interrupt import INTERRUPTED, prompt_interrupt
from ._startup import rare_collections
from ._surveys import detrend, search
from ._terminal import plain_warnings, printable
from ._tune import tune


class Refusal(click.ClickException):
    """The command could not run at all. Status 1 is kept for runs in which some files failed."""

    exit_code = 2


class _Group(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            with prompt_interrupt(), plain_warnings(), rare_collections():
                return super().invoke(ctx)
        except KeyboardInterrupt:
            ctx.exit(INTERRUPTED)
        except BrokenExecutor:
            raise Refusal(
                "A worker process was killed, perhaps for lack of memory. Run again, with fewer"
                " --jobs if you can. All but tune and demo resume, and name any file at fault."
            ) from None
        except (ValueError, OSError, ImportError) as error:
            raise Refusal(printable(str(error))) from None


@click.group(
    cls=_Group,
    commands=[completeness, demo, detrend, search, tune],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(__version__, prog_name="wotan-sk")
def main() -> None:
    """Remove stellar variability from light curves and find transits.

    \b
    Examples:
      wotan-sk demo
      wotan-sk search sector1/ --out results
      wotan-sk search --help

    The exit status is 0 if all went well, 1 if some files failed, 2 if the command could not
    run, and 130 after Ctrl-C.
    """
