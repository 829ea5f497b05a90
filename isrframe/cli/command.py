"""A command whose help is in groups, and that lets nothing which was typed go unheard."""

import click

from isrframe.cli.help import OPTIONS, OWN_OPTIONS, grouped
from isrframe.ground.errors import InputError


class Command(click.Command):
    """Refuses different values for an option of which only one counts; click would keep the last."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [item for item in self.get_params(ctx) if isinstance(item, click.Option)]
        records = {max(option.opts, key=len).lstrip("-"): option.get_help_record(ctx) for option in options}
        for title, group in grouped(records, OPTIONS, OWN_OPTIONS):
            with formatter.section(title):
                formatter.write_dl([record for record in group if record is not None])

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = [item for item in self.params if isinstance(item, click.Option)]
        single = [option for option in options if not (option.multiple or option.is_flag)]
        collecting = [click.Option([*option.opts, str(option.name)], multiple=True) for option in single]
        probe = click.Command(self.name, params=[*collecting, *(item for item in self.params if item not in single)])
        typed = probe.make_parser(ctx).parse_args(list(args))[0]
        for option in single:
            if len(values := dict.fromkeys(typed.get(str(option.name), ()))) > 1:
                flag = max(option.opts, key=len)
                raise InputError(
                    f"{flag} is given as {' and as '.join(map(repr, values))}, but only one counts. Keep one."
                )
        return super().parse_args(ctx, args)
