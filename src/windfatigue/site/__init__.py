"""Where the turbines stand, and the wind that they get: layout, north, wakes, turbulence and the long term."""
