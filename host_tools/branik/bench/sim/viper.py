"""What viper's compiler provides. Only the type checker imports this."""

TYPE_CHECKING = False
if TYPE_CHECKING:

    def ptr8(buffer: object) -> list[int]: ...
    def ptr16(buffer: object) -> list[int]: ...
