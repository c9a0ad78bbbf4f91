"""Search a folder for the problem sets' solutions and hidden tests."""

MARKS = (b"BEGIN SOLUTION", b"HIDDEN TESTS", b"np.linalg.norm(centred)")


def published_secrets(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    assert files
    return [path for path in files if any(mark in path.read_bytes() for mark in MARKS)]
