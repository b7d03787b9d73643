// cc -O3 -I generated/c examples/use_c.c -lm -o example && ./example
#include <stdio.h>
#include "first_order.c"

int main(void) {
    double pi = acos(-1.0), kx[3] = {1, 2, pi}, ky[3] = {0}, k[3], vx, vy;
    helmsym_wavenumber_batch(3, kx, ky, 0.3, pi / 12, 0, 0, 1, k);  // radius, half_angle, orientation, neck, period
    helmsym_group_velocity(1, 2, 0.3, pi / 12, 0, 0, 1, &vx, &vy);
    printf("%.15g %.15g %.15g\n%.15g %.15g\n", k[0], k[1], k[2], vx, vy);
}
