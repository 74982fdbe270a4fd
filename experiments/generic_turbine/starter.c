/* ROSCO 2.9 cannot start a turbine, so this stands between it and OpenFAST. It idles, pitches in with no load, and hands
   over to ROSCO once the rotor is up to speed. `swap` is Bladed's array of signals, and the constants in capitals are
   defined when it is compiled. */
#include <math.h>
#define RAD (M_PI / 180)
void ROSCO(float *, int *, char *, char *, char *) __asm__("DISCON");

void STARTER(float *swap, int *fail, char *in, char *out, char *message) {
    static double pitch = FEATHERED_DEG * RAD, connected = -1, lagged = 0;
    double status = swap[0], t = swap[1], dt = swap[2], speed = swap[19];
    double lowest = pitch - (pitch > 45 * RAD ? 2 : 1) * RAD * dt;
    double rpm = speed / GEAR_RATIO * 30 / M_PI;
    lagged += (rpm - lagged) * dt; /* lags by 1 s, so rpm - lagged is in rpm/s */
    *fail = 0;
    if (connected < 0 && t >= START_S && speed >= CONNECT_RAD_S && status > 0) {
        connected = t;
        swap[0] = 0; /* ROSCO's first call */
    }
    if (connected >= 0) {
        ROSCO(swap, fail, in, out, message);
        swap[0] = status;
        swap[46] *= fmin(1, (t - connected) / 10); /* ramp the torque in */
        pitch = t - connected < 30 ? fmax(swap[44], lowest) : swap[44];
    } else {
        /* keep the outer blade just short of stall, and the run-up gentle */
        double inflow = atan2(WIND_MS, 0.75 * RADIUS_M * speed / GEAR_RATIO);
        if (t >= START_S && rpm - lagged < 0.2)
            pitch = fmin(pitch, fmax(lowest, fmax(0, inflow - 15 * RAD)));
        swap[34] = 1;
        swap[35] = swap[46] = swap[47] = swap[54] = swap[55] = swap[64] = 0;
    }
    swap[41] = swap[42] = swap[43] = swap[44] = pitch;
}
