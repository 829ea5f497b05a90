"""The commands that plugins add. None of them takes the place of a built-in one."""

from collections.abc import Collection, Iterator

import click

from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.registry.installed import CommandOffer, installed


def added_commands(own: Collection[str]) -> dict[str, list[CommandOffer]]:
    """Return the offers for each name that no built-in command has."""
    return {name: offers for name, offers in sorted(installed().commands.items()) if name not in own}


def added_command(name: str) -> CommandOffer | None:
    """Return the one offer for a name that is not built in, if there is any."""
    offers = installed().commands.get(name, [])
    if len(offers) > 1:
        raise InputError(_ambiguous(name, offers))
    return offers[0] if offers else None


def command_clashes(name: str, is_own: bool) -> Iterator[Note]:
    """Yield each reason why this name does not run the command that a plugin offers under it."""
    offers = installed().commands.get(name, [])
    if is_own:
        for offer in offers:
            text = (
                f"The command {name!r} is built in, so the command of the plugin {offer.owner} is not used. Rename it."
            )
            yield Note(text, code="broken-plugin")
    elif len(offers) > 1:
        yield Note(_ambiguous(name, offers), code="broken-plugin")


def summary(command: click.Command) -> str:
    """Return the first sentence of a command's help."""
    try:
        return command.get_short_help_str(200)
    except Exception:  # a plugin's fault must not hide the list
        return "?"


def _ambiguous(name: str, offers: list[CommandOffer]) -> str:
    owners = " and ".join(offer.owner for offer in offers)
    return f"The command {name!r} is offered by both {owners}. Rename or uninstall one."
