"""Users' text inside XML."""

import re

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_text(text: str) -> str:
    """The text with a replacement mark for each character that XML cannot hold, even escaped."""
    return _NOT_IN_XML.sub("\ufffd", text)
