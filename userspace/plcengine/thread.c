// SPDX-License-Identifier: GPL-2.0-or-later
/* core/host.h, in a process: real-time threads, and waking them. */
#include <linux/futex.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "core/host.h"

#define TOP_PRIORITY 80
#define STACK_SIZE ((size_t)256 * 1024)

struct kplc_thread {
	pthread_t id;
	const struct kplc_thread_config *config;
};

void kplc_host_signal(struct kplc_event *event)
{
	__atomic_store_n(&event->signalled, 1, __ATOMIC_SEQ_CST);
	syscall(SYS_futex, &event->signalled, FUTEX_WAKE_PRIVATE, 1);
}

void kplc_host_wait(struct kplc_event *event, u64 deadline)
{
	struct timespec until = { (time_t)(deadline / 1000000000), (long)(deadline % 1000000000) };

	syscall(SYS_futex, &event->signalled, FUTEX_WAIT_BITSET_PRIVATE, 0,
		deadline == KPLC_NEVER ? NULL : &until, NULL, FUTEX_BITSET_MATCH_ANY);
	__atomic_exchange_n(&event->signalled, 0, __ATOMIC_SEQ_CST);
}

static void *thread_main(void *arg)
{
	const struct kplc_thread_config *config = ((struct kplc_thread *)arg)->config;
	const char *dot = strrchr(config->name, '.');
	char name[16];

	snprintf(name, sizeof(name), "kplc/%s", dot ? dot + 1 : config->name);
	prctl(PR_SET_NAME, name);
	/* Without SCHED_FIFO, a timer may otherwise be 50 us late. */
	prctl(PR_SET_TIMERSLACK, 1);
	config->run(config->arg);
	return NULL;
}

u32 kplc_host_default_cpu(void)
{
	u32 cpu = CPU_SETSIZE - 1;
	cpu_set_t allowed;

	if (sched_getaffinity(0, sizeof(allowed), &allowed))
		return 0;
	while (cpu && !CPU_ISSET(cpu, &allowed))
		cpu--;
	return cpu;
}

static int create(struct kplc_thread *thread, u32 cpu)
{
	pthread_attr_t attr;
	cpu_set_t cpus;
	int err;

	pthread_attr_init(&attr);
	pthread_attr_setstacksize(&attr, STACK_SIZE);
	if (cpu != KPLC_ANY_CPU) {
		CPU_ZERO(&cpus);
		CPU_SET(cpu, &cpus);
		pthread_attr_setaffinity_np(&attr, sizeof(cpus), &cpus);
	}
	err = pthread_create(&thread->id, &attr, thread_main, thread);
	pthread_attr_destroy(&attr);
	return err == EINVAL && cpu != KPLC_ANY_CPU ? -ENXIO : -err;
}

int kplc_host_thread_start(struct kplc_thread_config *config, struct kplc_thread **started)
{
	struct sched_param param = { .sched_priority = TOP_PRIORITY - (int)config->rank };
	struct kplc_thread *thread = malloc(sizeof(*thread));
	int err;

	if (!thread)
		return -ENOMEM;
	thread->config = config;
	err = create(thread, config->cpu);
	if (err) {
		free(thread);
		return err;
	}
	/* An ordinary user's program still runs, and status says that it is not real-time. */
	if (!pthread_setschedparam(thread->id, SCHED_FIFO, &param))
		config->fifo_priority = param.sched_priority;
	*started = thread;
	return 0;
}

void kplc_host_thread_join(struct kplc_thread *thread)
{
	pthread_join(thread->id, NULL);
	free(thread);
}
