"""ECG Review: mark, correct and measure every beat of an ECG."""
