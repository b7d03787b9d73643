"""Which truth a law's complex Bloch wavenumber is measured against, over what range of k, and how thoroughly."""

from typing import Any

from helmsym._laws.cells import Domain
from helmsym._laws.law import Law, record_of
from helmsym._laws.shipped import is_shipped
from helmsym._spectrum.law_waves import is_viscothermal
from helmsym._validation.continued import ContinuedSystem, keeps_light_lines
from helmsym._validation.domain import HIGHEST_K, Ranges
from helmsym._validation.system import OWN_SYSTEM, SystemTruth
from helmsym._validation.wave_errors import WaveEffort, WaveSurvey
from helmsym._validation.wave_truths import IdealRows, RowsInAir, SystemWaves, WaveTruth

_LONG_WAVES = 1.0  # times the rows' spacing. Near the zone's edge, a series law could be held to no bound at all
_THOROUGH = WaveEffort(scattered=40, climbers=2, rounds=4)
_USUAL = WaveEffort(scattered=12, climbers=1, rounds=3)
_QUICK = WaveEffort(scattered=8, climbers=0, rounds=0)


def wave_survey(law: Law, module: Any, domain: Domain, ranges: Ranges, system: SystemTruth | None) -> WaveSurvey:
    """`module` is the law's NumPy code, and `system` the user's, if there is one."""
    highest_k = _LONG_WAVES if law.lossy and not keeps_light_lines(law) else HIGHEST_K
    return WaveSurvey(module.bloch_wavenumber, _truth(law, domain, system), ranges, highest_k)


def effort_for(law: Law) -> WaveEffort:
    """A lossless series law is too far off in a gap for a climb to tell anything more."""
    if not keeps_light_lines(law):
        return _USUAL if law.lossy else _QUICK
    return _THOROUGH if is_shipped(record_of(law)) else _USUAL


def _truth(law: Law, domain: Domain, system: SystemTruth | None) -> WaveTruth:
    if system and system.name == OWN_SYSTEM and is_viscothermal(law):
        return RowsInAir(domain)
    if system:
        return SystemWaves(ContinuedSystem(system.solver.system), system.domain, system.name)
    return IdealRows(domain, tolerance=1e-6 if law.uniform else 1e-5)
