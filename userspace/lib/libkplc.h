/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * libkplc: talks to a controller, wherever it runs.
 *
 * Functions return 0 or a negative errno value, and kplc_error() then says what
 * went wrong. -EHOSTUNREACH means that the controller could not be reached;
 * anything else is its answer. What a call gives back belongs to the connection,
 * and lasts until the next call. One thread at a time may use a connection.
 * Structures only ever grow at their ends, so lists are arrays of pointers.
 */
#ifndef KPLC_LIB_LIBKPLC_H
#define KPLC_LIB_LIBKPLC_H

#include <linux/kplc.h>
#include <stdbool.h>
#include <stddef.h>

#define KPLC_DEFAULT_STATE "/var/lib/kplc"
#define KPLC_DEFAULT_SOCKET KPLC_DEFAULT_STATE "/plcd.sock"

struct kplc;
struct nlmsghdr;

/* NULL if there is no memory. */
struct kplc *kplc_new(void);
void kplc_free(struct kplc *plc);
const char *kplc_error(const struct kplc *plc);

/* To @socket; with NULL, to $KPLC_SOCKET, else plcd's default socket, else the module. */
int kplc_connect(struct kplc *plc, const char *socket);
int kplc_connect_kernel(struct kplc *plc);
/* To a new simulator in the module. */
int kplc_connect_kernel_simulator(struct kplc *plc);

/* A carrier of the caller's own. It gives an answer that the library will free(). */
typedef int kplc_carrier(void *context, const struct nlmsghdr *request, struct nlmsghdr **answer);
void kplc_connect_carrier(struct kplc *plc, kplc_carrier *carrier, void *context);

/* For relays: one whole message each way. A refusal is an answer like any other. */
int kplc_exchange(struct kplc *plc, const struct nlmsghdr *request, const struct nlmsghdr **answer);

struct kplc_fault_info {
	enum kplc_fault_kind kind;
	const char *block;
	const char *file;
	unsigned int line;
	const char *task;
};

struct kplc_task_info {
	const char *name;
	__u64 interval;
	__u64 watchdog;
	__u32 priority;
	__u32 cpu; /* or KPLC_ANY_CPU */
	__u32 fifo_priority; /* 0 if it has no real-time thread */
	__u64 scans;
	__u64 overruns;
	struct kplc_histogram runtime;
	struct kplc_histogram latency;
};

/* An event fills in only the first four. */
struct kplc_status {
	__u64 sequence;
	__u64 generation;
	enum kplc_state state;
	const struct kplc_fault_info *fault; /* or NULL */
	enum kplc_host host;
	enum kplc_execution execution;
	const char *why_interpreted;
	const char *program; /* the configuration's name, or NULL */
	__u32 nr_blocks;
	__u32 data_size;
	__u32 text_size;
	__u32 nr_tasks;
	const struct kplc_task_info *const *tasks;
};

struct kplc_block_info {
	const char *name;
	enum kplc_block_kind kind;
	__u32 flags;
	const char *file;
	unsigned int line;
	__u32 size;
	__u64 signature;
	__u8 source_hash[KPLC_HASH_SIZE];
};

struct kplc_value {
	const char *name;
	enum kplc_type_kind kind;
	__u32 size;
	const void *data; /* not aligned */
	bool subrange;
	__s64 low;
	__s64 high;
	const char *labels; /* "IDLE=0,BUSY=1", or NULL */
};

int kplc_status(struct kplc *plc, const struct kplc_status **status);
/* Calls @visit for each block, which may not use the connection. */
int kplc_blocks(struct kplc *plc, void (*visit)(void *context, const struct kplc_block_info *block),
		void *context);

#define KPLC_DOWNLOAD_MERGE (1U << 0)
#define KPLC_DOWNLOAD_INTERPRET (1U << 1)

int kplc_download(struct kplc *plc, const void *objects, size_t size, unsigned int flags);
int kplc_upload(struct kplc *plc, const char *block, const void **object, size_t *size);
int kplc_start(struct kplc *plc, enum kplc_restart restart);
int kplc_stop(struct kplc *plc);
/* For a simulator. *@ticks becomes the number begun: fewer after a fault, or if they are slow. */
int kplc_advance(struct kplc *plc, unsigned int *ticks, enum kplc_state *state);

/* All values are from between the same two scans, and all land between the same two. */
int kplc_get(struct kplc *plc, const char *const *names, size_t count,
	     const struct kplc_value *const **values);
int kplc_set(struct kplc *plc, const struct kplc_value *const *values, size_t count);

/* From now on the connection serves only events. Returns a descriptor to poll. */
int kplc_subscribe(struct kplc *plc);
/* Waits for an event; -EAGAIN if something else came. @message may be NULL. */
int kplc_next_event(struct kplc *plc, const struct kplc_status **event,
		    const struct nlmsghdr **message);

/* Such as "division by zero". */
const char *kplc_fault_text(enum kplc_fault_kind kind);
/* "stop", "run" or "fault". */
const char *kplc_state_name(enum kplc_state state);

#endif /* KPLC_LIB_LIBKPLC_H */
