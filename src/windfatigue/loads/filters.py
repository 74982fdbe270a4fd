"""Low-pass and Fourier filters. Each takes and gives evenly spaced samples."""

from typing import NamedTuple

import numpy as np

from ..errors import InputError


def even_grid(time_s: np.ndarray, x: np.ndarray, step_s: float) -> np.ndarray:
    """`x` at even steps from its first time. Even samples are left alone, as interpolation shaves peaks.

    Parameters
    ----------
    time_s : array
        Rising. Steps within a tenth of `step_s` count as even. [s]
    x : array
        The samples.
    step_s : float
        The new step. [s]
    """
    if np.abs(np.diff(time_s) - step_s).max(initial=0.0) < 0.1 * step_s:
        return x
    return np.interp(np.arange(time_s[0], time_s[-1] + step_s / 2, step_s), time_s, x)


def downsample(x: np.ndarray, rate_hz: float, new_rate_hz: float) -> np.ndarray:
    """What a slower logger would store: a zero-phase, 8th-order Butterworth low-pass, then fewer samples.

    The corner is at 0.8 of the new Nyquist frequency. Where the rates have no whole ratio, the new samples
    are read from a cubic spline.

    Parameters
    ----------
    x : array
        Evenly spaced samples.
    rate_hz, new_rate_hz : float
        Their rate, and the lower one. [Hz]
    """
    from scipy import interpolate, signal

    ratio = rate_hz / new_rate_hz
    if ratio < 0.999:
        raise InputError(f"A signal sampled at {rate_hz:g} Hz cannot be thinned to {new_rate_hz:g} Hz.")
    if ratio < 1.001:
        return x
    sections = signal.butter(8, 0.4 * new_rate_hz, fs=rate_hz, output="sos")
    smooth = signal.sosfiltfilt(sections, x, padlen=min(len(x) - 1, int(30 * ratio)))
    if abs(ratio - round(ratio)) < 1e-3:
        return smooth[:: round(ratio)]
    return interpolate.CubicSpline(np.arange(len(x)), smooth)(np.arange(0, len(x) - 1, ratio))


def fourier_filter(x: np.ndarray, rate_hz: float, cutoff_hz: float = np.inf, threshold: float = 0.0) -> np.ndarray:
    """Zero the components above `cutoff_hz`, and those under `threshold` times the largest. The mean stays.

    Parameters
    ----------
    x : array
        Evenly spaced samples.
    rate_hz : float
        Their rate. [Hz]
    cutoff_hz : float
        The highest frequency that is kept. [Hz]
    threshold : float
        A share of the largest component's amplitude.
    """
    spectrum = np.fft.rfft(x - x.mean())
    size = np.abs(spectrum)
    too_fast = np.fft.rfftfreq(len(x), 1 / rate_hz) > cutoff_hz * (1 + 1e-9)
    too_small = size < threshold * size.max()
    spectrum[too_fast | too_small] = 0
    return np.fft.irfft(spectrum, len(x)) + x.mean()


class Filter(NamedTuple):
    """What a channel's signal passes before it is counted; None for a stage that it does not."""

    rate_hz: float | None
    cutoff_hz: float | None
    amplitude_threshold: float | None  # a share of the largest Fourier component

    def __call__(self, time_s: np.ndarray, x: np.ndarray, step_s: float) -> np.ndarray:
        """One window, through the Fourier filter and then to the lower rate."""
        x = even_grid(time_s, x, step_s)
        if self.cutoff_hz or self.amplitude_threshold:
            x = fourier_filter(x, 1 / step_s, self.cutoff_hz or np.inf, self.amplitude_threshold or 0.0)
        return downsample(x, 1 / step_s, self.rate_hz) if self.rate_hz else x
