// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * modbus_load PORT CLIENTS SECONDS PERCENT: keeps a Modbus server on loopback busy.
 *
 * Each client has one request out at a time, for ten holding registers from %MW0
 * on. So many in a hundred are writes. It checks each answer, and prints how many
 * came in a second. Even with no time, it waits for one.
 */
#include <arpa/inet.h>
#include <err.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/util.h"

#define MOST_CLIENTS 64
#define REGISTERS 10
#define PATIENCE_MS 10000

static u8 expected[MOST_CLIENTS]; /* the function that each has asked for */

static void ask(int fd, u32 client, u64 number, u32 percent)
{
	bool writes = number * 37 % 100 < percent;
	u8 request[13 + 2 * REGISTERS] = { 0,
					   client,
					   0,
					   0,
					   0,
					   writes ? 7 + 2 * REGISTERS : 6,
					   1,
					   writes ? 16 : 3,
					   4,
					   number % 200,
					   0,
					   REGISTERS,
					   2 * REGISTERS };

	expected[client] = request[7];
	if (write(fd, request, 6 + request[5]) != 6 + request[5])
		err(1, "cannot send");
}

static void take_answer(int fd, u32 client)
{
	ssize_t size = expected[client] == 3 ? 9 + 2 * REGISTERS : 12;
	u8 answer[64];

	if (read(fd, answer, sizeof(answer)) != size || answer[1] != client ||
	    answer[7] != expected[client])
		errx(1, "client %u got a wrong answer", client);
}

int main(int argc, char **argv)
{
	struct sockaddr_in address = { AF_INET, .sin_addr = { htonl(INADDR_LOOPBACK) } };
	u32 count = argc == 5 ? strtoul(argv[2], NULL, 10) : 0, percent;
	struct pollfd clients[MOST_CLIENTS];
	u64 start, end, answers = 0;
	int on = 1;

	if (!count || count > MOST_CLIENTS)
		errx(2, "see the top of tests/system/modbus_load.c");
	address.sin_port = htons(strtoul(argv[1], NULL, 10));
	percent = strtoul(argv[4], NULL, 10);
	for (u32 i = 0; i < count; i++) {
		clients[i] = (struct pollfd){ socket(AF_INET, SOCK_STREAM, 0), POLLIN };
		if (connect(clients[i].fd, (struct sockaddr *)&address, sizeof(address)))
			err(1, "cannot connect");
		setsockopt(clients[i].fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
	}
	start = kplc_host_now();
	end = start + (u64)(min(strtod(argv[3], NULL), 600.0) * 1e9);
	for (u32 i = 0; i < count; i++)
		ask(clients[i].fd, i, i, percent);
	do {
		if (poll(clients, count, PATIENCE_MS) <= 0)
			errx(1, "the server does not answer");
		for (u32 i = 0; i < count; i++) {
			if (!clients[i].revents)
				continue;
			take_answer(clients[i].fd, i);
			ask(clients[i].fd, i, ++answers, percent);
		}
	} while (kplc_host_now() < end);
	printf("%.0f\n", (double)answers * 1e9 / (double)(kplc_host_now() - start));
	return 0;
}
