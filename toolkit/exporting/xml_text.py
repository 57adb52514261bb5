"""What all exports in XML share: the opening that marks a file as ours, and the characters that none can hold."""

import re

from hyperpool.errors import InputError

OPENING = '<?xml version="1.0" encoding="UTF-8"?>\n<!-- Exported by Hyperpool. -->\n'
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def fit_for_xml(text: str) -> str:
    """Return one of a service's ids or names. Raise if it has a character that XML cannot hold, even as a reference."""
    if found := NOT_IN_XML.search(text):
        raise InputError(
            f"{text!r} has a control character, U+{ord(found[0]):04X}, which no XML file can hold. "
            "Remove it from that id or name, and run the service again."
        )
    return text
