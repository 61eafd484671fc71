"""What stands beside the track. Planning reads it; the controller does not."""

from typing import Literal

from pydantic import Field

from branik.textfile import Flag, Table


class RailSide(Table):
    control_signals: Flag = Field(
        default=False, description="Control signals show drivers whether the crossing is protected."
    )
    automatic_block: Flag = Field(default=False, description="The line has automatic block.")
    stop_near_road: Literal["none", "signal", "magnet"] = Field(
        default="none",
        description="What holds a train that starts again while it is not protected: a signal, or a 2000 Hz "
        "magnet, near the road in every approach.",
    )
