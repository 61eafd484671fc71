"""The console commands that act on the crossing. Without the service key they can only close the road."""

from crossing import events, keys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from crossing.program import Program
    from vital.console_words import Words

_HELP = (
    b"close the road by hand",
    b"end a manual switch-on (service key)",
    b"clear the faults whose causes have gone (service key)",
    b"SECTION: conditional reset, by its number or all (service key)",
    b"SECTION: reset that waits for a train to run through (service key)",
    b"SECTION: first step of a forced reset (service key)",
    b"SECTION: second step, within 10 s; see that the track is clear (service key)",
)


class _TypedCommand:
    def __init__(self, program: "Program", command: int) -> None:
        self._crossing = program.crossing
        self._link = program.system.link
        self._command = command

    def run(self, words: "Words") -> "bytes | None":
        crossing = self._crossing
        selected = 0
        if self._command < keys.RESET_SECTION:
            if words.count != 1:
                return b"this command takes no arguments"
        else:
            number = words.number(1)
            if words.count == 2 and words.matches(1, b"all"):
                selected = keys.ALL_SECTIONS
            elif words.count == 2 and 0 <= number < len(crossing.sections):
                selected = number + 1
            else:
                return b"give a section's number, as the sections report shows it, or all"
        # Carried out on one system alone, a command would make the two disagree.
        if not self._link.up:
            return b"the other system cannot be reached"
        if crossing.pages.is_passing_on():
            return b"the last command is still on its way to the other system"
        refusal = crossing.commands.carry_out(self._command, selected, events.CONSOLE)
        if crossing.commands.allows(self._command):
            crossing.pages.pass_on(self._command, selected)  # even if refused here, as a key reaches both
        return refusal


def offer_commands(program: "Program") -> None:
    system = program.system

    def enter_maintenance(words: "Words") -> "bytes | None":
        # This system's lamps go dark and the barriers fall unannounced, so it needs the key too.
        if words.count != 1:
            return b"this command takes no arguments"
        if not program.crossing.commands.keys.service:
            return b"turn the service key first"
        system.request_maintenance()
        return None

    for command, name in enumerate(keys.COMMANDS):
        system.console.command(name, _HELP[command], _TypedCommand(program, command).run)
    system.console.command(
        b"maintenance", b"stop with all outputs off, for flashing (service key)", enter_maintenance
    )
