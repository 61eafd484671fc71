"""Viper's pointers as parameter types, for mypy alone. The caller passes any buffer, and viper casts it."""

from typing import Any, TypeAlias

ptr8: TypeAlias = Any
ptr16: TypeAlias = Any
ptr32: TypeAlias = Any
