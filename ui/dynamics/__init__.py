"""How the rate, the ST level, the angles, QT and the T wave move through a recording."""
