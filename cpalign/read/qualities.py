"""Notices about base qualities that are not what they seem."""

import logging
from collections.abc import Iterable, Iterator

from cpalign.pairs import Record, rated_qualities

logger = logging.getLogger(__name__)

#: This many qualities are enough to tell the encoding: under Phred+33, one of them will be a poor
#: call.
TELLING_QUALITIES = 2000
#: Phred+64 runs from quality 0, or from -5 on Solexa's scale, to 42. Good calls pass `_GOOD`.
_LOWEST, _GOOD, _HIGHEST = ";", "Z", "j"


def with_qualities_watched(records: Iterable[Record], source: str) -> Iterator[Record]:
    """Passes the records on, with a notice about odd qualities.

    Each notice comes once for a file.
    """
    first = ""
    has_noticed_placeholders = False
    for record in records:
        if record.qualities:
            if len(first) < TELLING_QUALITIES:
                first += record.qualities[:TELLING_QUALITIES]
                if len(first) >= TELLING_QUALITIES:
                    _check_encoding(first, source)
            if not (has_noticed_placeholders or rated_qualities(record)):
                has_noticed_placeholders = True
                logger.info(
                    f"{source}: a read with no quality above 2 is taken to have no qualities"
                )
        yield record
    if 0 < len(first) < TELLING_QUALITIES:
        _check_encoding(first, source)


def _check_encoding(qualities: str, source: str) -> None:
    if min(qualities) >= _LOWEST and _GOOD < max(qualities) <= _HIGHEST:
        logger.warning(
            f"{source}: the qualities look like Phred+64, which would make every call count as "
            "good; convert the file with seqtk seq -VQ64"
        )
