import resource
import subprocess
import sys

from broker.runtime.open_files import OPEN_FILES


def test_the_limit_on_open_files_is_raised_as_far_as_is_allowed():
    hard = min(resource.getrlimit(resource.RLIMIT_NOFILE)[1] % 2**64, OPEN_FILES - 1)
    script = (
        f"from resource import *; setrlimit(RLIMIT_NOFILE, (100, {hard}));"
        "from broker.runtime.open_files import *; raise_file_limit(); print(getrlimit(RLIMIT_NOFILE)[0])"
    )
    assert int(subprocess.check_output([sys.executable, "-c", script])) == hard
