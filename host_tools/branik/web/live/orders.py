"""Reads the orders that a live page posts."""

from typing import TypeVar

from pydantic import TypeAdapter, ValidationError

from branik.base.errors import UserError
from branik.base.terminal import plain
from branik.base.textfile import quoted

T = TypeVar("T")


def read_order(orders: TypeAdapter[T], body: bytes) -> T:
    try:
        return orders.validate_json(body)
    except ValidationError as error:
        first = error.errors()[0]
        key = first["loc"][-1] if first["loc"] else "order"
        # No value is repeated, since it may be a password.
        slip = {"missing": "is missing", "json_invalid": "cannot be read"}.get(first["type"], "does not fit")
        if tag := first.get("ctx", {}).get("tag"):
            slip = f"{quoted(tag)} is not known"
        raise UserError(plain(f"{key}: {slip}.")) from None
