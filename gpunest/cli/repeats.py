"""An option that takes one value is refused if it is given two: the parser would keep the last, in silence."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand

from gpunest.cli.terminal import say
from gpunest.errors import InputError

# These change no job, and scripts override them by giving them again. So the last counts, with a warning.
OF_EFFORT = {"time", "iterations", "seed", "workers", "backend"}


class OneValueEach(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, given = self.make_parser(ctx).parse_args(args=list(args))
        for option, count in Counter(given).items():
            values = self._values(option, args) if count > 1 and not option.multiple else []
            if len(set(values)) < 2:
                continue
            message = f"{option.opts[0]} takes one value, but was given {' and '.join(values)}"
            if option.name not in OF_EFFORT:
                raise InputError(message)
            say(f"warning: {message}; the last is used")
        return super().parse_args(ctx, args)

    @staticmethod
    def _values(option: Any, args: list[str]) -> list[str]:
        """A switch has its spellings for values."""
        values = []
        for word, following in zip(args, [*args[1:], ""]):
            name, equals, value = word.partition("=")
            if name in (*option.opts, *option.secondary_opts):
                values.append(name if option.is_flag else value if equals else following)
            elif word[:2] in option.opts:  # As in -ofile.
                values.append(word[2:])
        return values
