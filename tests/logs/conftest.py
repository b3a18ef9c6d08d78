import pytest


@pytest.fixture
def save(tmp_path):
    """Gives a function that writes text or bytes to a file and returns its path."""

    def write(content, name="log.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
