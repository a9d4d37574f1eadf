/* Plain C twin of pid.st. Build without -ffast-math and without FMA contraction. */
#include <math.h>
#include <stdint.h>
struct loop {
	float ki, kd, ts, alpha, lag, lo, hi, pv, e_prev, integ, deriv, u;
};
struct loop loops[200] = { [0 ... 199] = { .75f, .03125f, .015625f, .25f, .0625f, 0, 100 } };
uint32_t checksum;
static uint32_t lfsr = 0x1ACE1ACE;
static float sp[200];
static int n;
void scan(int64_t now)
{
	for (int k = 0; k < 16; k++)
		lfsr = lfsr >> 1 ^ (-(lfsr & 1) & 0xA3000000);
	sp[n] = (float)((lfsr & 0x3FF) + 200) * .0625f;
	n = (n + 1) % 200;
	float noise = (float)(lfsr >> 10 & 0x3F) * .00390625f, total = 0;
	for (int i = 0; i < 200; i++) {
		struct loop *l = &loops[i];
		float kp = 1 + (i & 7) * .25f, e = sp[i] - (l->pv + noise);
		l->deriv += l->alpha * ((e - l->e_prev) / l->ts - l->deriv);
		l->e_prev = e;
		float u = kp * e + l->integ + l->kd * l->deriv;
		if (u > l->hi)
			u = l->hi;
		else if (u < l->lo)
			u = l->lo;
		else
			l->integ += l->ki * e * l->ts;
		l->u = u;
		l->pv += l->lag * (u - l->pv);
		total += l->pv;
	}
	checksum = checksum * 33 + (uint32_t)lrintf(total * 64);
}
