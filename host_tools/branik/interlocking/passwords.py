"""Operators' passwords. A site file holds `scrypt$SALT$DIGEST`, and never the password.

The key is scrypt of the password, and the digest is the key's SHA-256. So whoever holds the digest can check
a key cheaply, and cannot make one.
"""

import hashlib
import hmac
import secrets
import unicodedata

FORM = r"scrypt\$[0-9a-f]{32}\$[0-9a-f]{64}"


def _key(password: str, salt: bytes) -> bytes:
    # Keyboards spell an accented letter in more than one way.
    typed = unicodedata.normalize("NFKC", password).encode(errors="replace")
    return hashlib.scrypt(typed, salt=salt, n=2**14, r=8, p=1, dklen=16)


def hashed(password: str) -> str:
    salt = secrets.token_bytes(16)
    return f"scrypt${salt.hex()}${hashlib.sha256(_key(password, salt)).hexdigest()}"


def key_of(password: str, password_hash: str) -> bytes:
    return _key(password, bytes.fromhex(password_hash.split("$")[1]))


def digest_of(password_hash: str) -> bytes:
    return bytes.fromhex(password_hash.split("$")[2])


def matches(password: str, password_hash: str) -> bool:
    digest = hashlib.sha256(key_of(password, password_hash)).digest()
    return hmac.compare_digest(digest, digest_of(password_hash))
