"""The resolution of files that give times and no sample rate."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from capture_files import Wave, csv_text, led_frames, led_pulses, led_wave, read, write

RATES = [4e6, 6.25e6, 8e6, 12e6, 16e6, 20e6, 24e6, 24.576e6, 48e6 / 7, 1e8 / 3, 48e6, 1e8, 125e6, 4e8, 5e8]


def table(samples, rate, time="{:.9f}", start_s=0.0):
    """One channel that starts low and flips at each of `samples`."""
    rows = [(0, [0]), *((tick, [(at + 1) % 2]) for at, tick in enumerate(samples))]
    rows.append((samples[-1] + 1000, rows[-1][1]))
    return csv_text(Wave(None, rate, ("DIN",)), time=time, start_s=start_s, rows=rows)


def sampled(pulses, rate):
    return np.ceil(np.ravel(pulses) * rate / 1e9).astype(int).tolist()


@pytest.mark.parametrize("rate", [rate for rate in RATES if rate != 4e8])  # 2.5 ns hides in whole ns
@pytest.mark.parametrize("time", ["{:.9f}", "{:.15f}"])
def test_the_rate_is_found_and_said_to_be_inferred(rate, time, path):
    samples = sampled(led_pulses(led_frames())[0], rate)
    got = read(write(path, table(samples, rate, time)))
    assert float(got.capture.sample_rate_hz) == pytest.approx(rate, rel=1e-5)
    assert [tick for tick, _ in got.changes[0][1:]] == samples
    assert "--samplerate" in got.capture.notes[0]


@settings(max_examples=250)
@given(
    rate=st.sampled_from(RATES),
    time=st.sampled_from(["{:.7f}", "{:.8f}", "{:.9f}", "{:.12f}", "{:.9g}", "{:.8e}", "{}"]),
    period=st.sampled_from([1200, 1250, 1237.3, 1250.02]),
    frames=st.sampled_from([[["000000"] * 2] * 2, led_frames(1, 1), led_frames(3, 2)]),
    start_s=st.sampled_from([0, -0.0123456789, 0.99985, 3.3]),
    pause_ns=st.sampled_from([0, 1e6 + 7, 2e9 + 1234]),
)
def test_a_width_is_never_claimed_more_finely_than_it_is_known(
    tmp_path_factory, rate, time, period, frames, start_s, pause_ns
):
    true = np.ravel(led_pulses(frames, period=period)[0]) + 0.37
    true[2:] += pause_ns
    got = read(
        write(tmp_path_factory.getbasetemp() / "grid", table(sampled(true, rate), rate, time, start_s))
    )
    assert got.resolution_ns() >= 1e9 / rate * (1 - 1e-3)
    assert np.abs(np.diff(got.times_ns()) - np.diff(true)).max() < got.resolution_ns() * 1.001


def test_a_regular_signal_gives_a_coarse_grid_until_the_rate_is_given(path):
    samples = (np.cumsum([30, 90, 60, 60] * 40) + 9000).tolist()
    got = read(write(path, table(samples, 1e8)))
    assert got.resolution_ns() == 300
    assert "regular signal" in got.capture.notes[0]
    got = read(path, samplerate=10**8)
    assert (got.resolution_ns(), got.capture.notes) == (10, ())
    assert [tick for tick, _ in got.changes[0][1:]] == samples


def test_the_whole_file_decides(path, cut_into):
    cut_into(1 << 14, 1 << 14)
    samples = np.cumsum([30, 90, 60, 60] * 6000 + [31, 89, 61, 60] * 5).tolist()
    got = read(write(path, table(samples, 1e8)))
    assert (got.resolution_ns(), [tick for tick, _ in got.changes[0][1:]]) == (10, samples)


@pytest.mark.parametrize("slip", [0.05, 0.1, 0.25, 1 / 3, 0.5])
@pytest.mark.parametrize("edge", [0, 77, -1])
def test_one_stray_time_does_not_make_the_grid_finer(edge, slip, path):
    samples = sampled(led_pulses(led_frames())[0], 24e6)
    samples[edge] += slip
    got = read(write(path, table(samples, 24e6)))
    assert 1e9 / 24e6 < got.resolution_ns() < 50
    assert got.times_ns() == pytest.approx(np.array(samples) * 1e9 / 24e6, abs=1)


def test_a_given_rate_that_the_times_do_not_fit_moves_no_edge(path):
    wave = led_wave(rate=100_000_000)
    got = read(write(path, csv_text(wave)), samplerate=24_000_000)
    assert got.times_ns().tolist() == (wave.edges(0) * 10).tolist()
    assert got.resolution_ns() > Fraction(125, 3)
    assert "do not lie on a 24 MHz grid" in got.capture.notes[0]
