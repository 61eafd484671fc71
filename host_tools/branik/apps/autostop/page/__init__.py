"""The autostop's live page, as `branik panel` serves it."""
