"""Host tools that plan, flash, test and diagnose a branik level-crossing controller."""

__version__ = "0.1.0"
