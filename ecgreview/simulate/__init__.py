"""Simulated recordings with known answers, for the demonstration and for tests."""

from .exercise import Simulation, exercise_test, resting_ecg, simulate

__all__ = ["Simulation", "exercise_test", "resting_ecg", "simulate"]
