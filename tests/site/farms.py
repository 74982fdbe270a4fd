"""Small made-up farms."""

from windfatigue.demo.farm import Farm
from windfatigue.demo.weather import weather

ROW = {"A": (0, 0), "B": (400, 0), "C": (800, 0)}
FOUR = {"A": (0, 0), "B": (450, 100), "C": (200, 520), "D": (-300, 380)}


def layout_of(places):
    return Farm(weather(1), places).layout()


def scada_of(places, days, **options):
    return Farm(weather(days), places, **options).features("wind_direction_mean")
