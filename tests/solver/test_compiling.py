"""The compiled solver on a machine that lets it down. Each case is a process of its own, with its own cache.

Most use the smallest compiled function, which takes a second; the cache and its guard are the same for all.
"""

import os
import signal
import subprocess
import sys
import time

import pytest

SMALL = "from helmsym._resonators.aperture import fourier_coefficients as f; print(round(f(0.3, 1, 1)[0, 1], 9))"
ANSWER = "0.977668245\n"  # cos²(0.15)
BANDS = "import helmsym as hs; print(hs.bands(hs.Cell(0.3, 'pi/12'), 'X')[0])"

pytestmark = pytest.mark.slow


def start(cache, program=SMALL, **variables):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), **variables}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", program], env=environment, **pipes)


def compiles(process):
    """Whether the process compiled. It must have given the answer either way."""
    output, errors = process.communicate(timeout=300)
    assert (output, process.returncode) == (ANSWER, 0), errors
    assert errors.count("\n") == errors.count("compiling") <= 1
    return "compiling" in errors


def flip_a_byte(content):
    middle = len(content) // 3
    return content[:middle] + bytes([content[middle] ^ 0xFF]) + content[middle + 1 :]


def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path):
    assert compiles(start(tmp_path))
    damages = [("nbi", lambda _: b""), ("nbi", lambda old: old[:-9]), ("nbc", lambda _: b""), ("nbc", flip_a_byte)]
    for suffix, damage in damages:
        (path,) = tmp_path.rglob(f"*.{suffix}")
        path.write_bytes(damage(path.read_bytes()))
        assert compiles(start(tmp_path))
    assert not compiles(start(tmp_path))


def test_a_full_disk_gives_the_answer_uncached(tmp_path):
    pytest.importorskip("resource")
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (8192, 8192)); "
    assert compiles(start(tmp_path, limit + SMALL))
    assert not list(tmp_path.rglob("*.nbc*"))
    assert compiles(start(tmp_path))


def test_two_processes_on_a_cold_cache_both_answer(tmp_path):
    both = [start(tmp_path), start(tmp_path)]
    assert sum(map(compiles, both)) >= 1
    assert not compiles(start(tmp_path))


@pytest.mark.parametrize("when", ["compiling", "saving"])
def test_a_killed_process_leaves_the_next_one_working(tmp_path, when):
    # Numba writes its index and then its code, so between the two is the worst moment.
    stall = "import time, numba.core.caching as c; c.IndexDataCacheFile._save_data = lambda *_: time.sleep(300); "
    with start(tmp_path, stall + SMALL) as process:
        assert "compiling" in process.stderr.readline()
        while when == "saving" and process.poll() is None and not list(tmp_path.rglob("*.nbi")):
            time.sleep(0.05)
        process.kill()
    assert process.returncode in (-getattr(signal, "SIGKILL", 0), 1)
    assert compiles(start(tmp_path))
    assert not compiles(start(tmp_path))


def test_the_whole_solver_compiles_once_even_with_numbas_compiler_switched_off(tmp_path):
    """The expected value is from finite elements. The copy on disk may fuse other products and sums than the first."""
    usual = start(tmp_path / "usual", BANDS)
    first = start(tmp_path / "off", BANDS, NUMBA_DISABLE_JIT="1").communicate(timeout=600)
    second = start(tmp_path / "off", BANDS).communicate(timeout=600)
    assert first[1].count("compiling") == 1
    assert second[1] == ""
    assert float(first[0]) == float(usual.communicate(timeout=600)[0]) == pytest.approx(1.34434406661, rel=1e-9)
    assert float(second[0]) == pytest.approx(float(first[0]), rel=1e-14, abs=0)
