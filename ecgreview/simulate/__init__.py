"""Simulated recordings with known answers, for the demonstration and for tests."""

from .exercise import Simulation, exercise_test, resting_ecg, simulate
from .map_test import map_test

__all__ = ["Simulation", "exercise_test", "map_test", "resting_ecg", "simulate"]
