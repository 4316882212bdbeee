import pytest

from cpalign import read_pairs


@pytest.fixture
def read(tmp_path):
    """Read pairs from files in1 and in2 that hold the given text or bytes."""

    def read(*contents, **options):
        paths = [tmp_path / f"in{number}" for number in range(1, len(contents) + 1)]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return list(read_pairs(*paths, **options))

    return read
