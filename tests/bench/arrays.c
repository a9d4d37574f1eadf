/* Plain C twin of arrays.st (same algorithms). */
#include <stdint.h>
int16_t a[64];
int32_t p[8][8];
uint32_t checksum;
static uint32_t lfsr = 0x1ACE1ACE;
void scan(int64_t now)
{
	for (int i = 0; i < 64; i++) {
		for (int k = 0; k < 3; k++)
			lfsr = lfsr >> 1 ^ (-(lfsr & 1) & 0xA3000000);
		a[i] = lfsr & 0xFFF;
	}
	for (int i = 1; i < 64; i++) {
		int v = a[i], j = i;
		for (; j > 0 && a[j - 1] > v; j--)
			a[j] = a[j - 1];
		a[j] = v;
	}
	uint32_t crc = 0xFFFF;
	for (int i = 0; i < 64; i++) {
		crc ^= (uint16_t)a[i];
		for (int k = 0; k < 16; k++)
			crc = crc >> 1 ^ (-(crc & 1) & 0xA001);
	}
	for (int i = 0; i < 8; i++)
		for (int j = 0; j < 8; j++) {
			int32_t acc = 0;
			for (int k = 0; k < 8; k++)
				acc += a[i * 8 + k] * a[j * 8 + k];
			p[i][j] = acc;
		}
	int32_t trace = 0;
	for (int i = 0; i < 8; i++)
		trace += p[i][7 - i];
	checksum = checksum * 33 + crc + trace;
}
