// SPDX-License-Identifier: GPL-2.0-or-later
/* plcd: brings up an engine, passes its clients' commands to it, and stores what they change. */
#include <err.h>
#include <getopt.h>
#include <limits.h>
#include <signal.h>
#include <unistd.h>

#include "common/daemon.h"
#include "common/literal.h"
#include "common/server.h"
#include "engine.h"
#include "keeper.h"

#define LEAST_INTERVAL_NS 1000000

static const char usage[] =
	"usage: plcd [--state DIR] [--embedded] [--modules DIR] [--retain-interval TIME]\n"
	"\n"
	"Runs in the foreground, and listens on DIR/" PLCD_SOCKET ".\n"
	"\n"
	"  --state DIR             the state folder (default " KPLC_DEFAULT_STATE ")\n"
	"  --embedded              use plcengine, and do not try the kernel module\n"
	"  --modules DIR           load kplc.ko from DIR, not from the system's modules\n"
	"  --retain-interval TIME  how often to store RETAIN values (default 1s, least 1ms)\n";

struct daemon {
	struct engine engine;
	struct keeper keeper;
	struct server *server;
	struct event_base *base;
	s64 retain_interval;
	u32 state; /* as last logged */
};

static void handle(void *keeper, struct client *client, const struct nlmsghdr *message,
		   bool privileged)
{
	const size_t headers = NLMSG_LENGTH(GENL_HDRLEN);
	struct kplc_buffer reply = { 0 };
	struct errand errand = {
		keeper,
		{ .attrs = { (const u8 *)message + headers, message->nlmsg_len - headers },
		  .privileged = privileged,
		  .reply = &reply },
		((const struct genlmsghdr *)NLMSG_DATA(message))->cmd,
		client_identity(client),
	};
	int err;

	kplc_message_start(&reply, errand.cmd, message->nlmsg_seq);
	err = reply.failed ? 0 : errand_run(&errand);
	if (!err && (kplc_message_end(&reply) || reply.size > KPLC_MAX_MESSAGE))
		err = kplc_fail(&errand.request.error, -ENOMEM, "the answer is too large");
	if (err)
		client_refuse(client, message, err, errand.request.error.text);
	else
		client_send(client, (const struct nlmsghdr *)reply.data);
	kplc_buffer_free(&reply);
}

static void on_event(int fd, short what, void *arg)
{
	struct daemon *daemon = arg;
	const struct kplc_status *event;
	const struct nlmsghdr *message;
	int err = kplc_next_event(daemon->engine.events, &event, &message);

	if (err == -EAGAIN)
		return;
	if (err) {
		warnx("the engine has ended");
		event_base_loopbreak(daemon->base);
		return;
	}
	server_announce(daemon->server, message);
	if (event->state != daemon->state)
		warnx("state: %s", kplc_state_name(event->state));
	daemon->state = event->state;
	if (event->sequence > daemon->keeper.sequence && !event->ending)
		keeper_record(&daemon->keeper,
			      &(struct cause){ .urgent = event->state != KPLC_STATE_RUN });
}

static void on_tick(int fd, short what, void *keeper)
{
	keeper_record(keeper, NULL);
}

/* Only Ctrl-C, from someone who is watching, ends an embedded engine that scans or forces. */
static void leave_engine(struct daemon *daemon, int signal)
{
	const struct kplc_status *status;

	if (!daemon->engine.embedded)
		return;
	if (signal != SIGINT && !kplc_status(daemon->engine.commands, &status) &&
	    (status->state == KPLC_STATE_RUN || status->nr_forces))
		warnx("the program %s in plcengine, process %d; the next plcd will adopt it",
		      status->state == KPLC_STATE_RUN ? "goes on running" :
							"stays, with its forces,",
		      lock_holder(ENGINE_LOCK));
	else
		engine_end();
}

static int serve_clients(struct daemon *daemon)
{
	struct timeval interval = { daemon->retain_interval / NS_PER_SECOND,
				    daemon->retain_interval % NS_PER_SECOND / 1000 };
	struct event *events = must(event_new(daemon->base, daemon->engine.events_fd,
					      EV_READ | EV_PERSIST, on_event, daemon));
	struct event *ticks =
		must(event_new(daemon->base, -1, EV_PERSIST, on_tick, &daemon->keeper));
	int signal;

	event_add(events, NULL);
	event_add(ticks, &interval);
	signal = serve_until_signal(daemon->base);
	if (signal)
		keeper_record(&daemon->keeper, NULL);
	event_free(events);
	event_free(ticks);
	return signal;
}

static int serve(struct daemon *daemon, const char *state)
{
	int signal = 0;

	daemon->keeper.plc = daemon->engine.commands;
	daemon->base = must(event_base_new());
	if (!keeper_begin(&daemon->keeper)) {
		daemon->server = server_open(daemon->base, PLCD_SOCKET, 0666, handle,
					     &daemon->keeper);
		if (!daemon->server)
			warn("cannot listen on %s/" PLCD_SOCKET, state);
	}
	if (daemon->server) {
		warnx("listening on %s/" PLCD_SOCKET, state);
		signal = serve_clients(daemon);
		server_close(daemon->server);
	}
	leave_engine(daemon, signal);
	event_base_free(daemon->base);
	return !signal;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "state", required_argument, NULL, 's' },
		{ "embedded", no_argument, NULL, 'e' },
		{ "modules", required_argument, NULL, 'm' },
		{ "retain-interval", required_argument, NULL, 'r' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	const char *state = KPLC_DEFAULT_STATE;
	static char modules[PATH_MAX];
	struct daemon daemon = { .retain_interval = NS_PER_SECOND, .state = ~0U };
	bool embedded = false;
	int option, status = 1;

	while ((option = getopt_long(argc, argv, "h", options, NULL)) != -1 || optind < argc) {
		if (option == 's') {
			state = optarg;
		} else if (option == 'e') {
			embedded = true;
		} else if (option == 'r') {
			if (!literal_duration(optarg, &daemon.retain_interval) ||
			    daemon.retain_interval < LEAST_INTERVAL_NS)
				errx(2,
				     "--retain-interval takes a duration of 1ms or more, such as 10s");
		} else if (option != 'm') {
			fputs(usage, option == 'h' ? stdout : stderr);
			return option == 'h' ? 0 : 2;
		} else if (!realpath(optarg, modules)) {
			err(1, "%s", optarg);
		}
	}
	/* A limit on the size of files is a full disk, not a reason to die. */
	signal(SIGXFSZ, SIG_IGN);
	if (!daemon_enter(state, PLCD_LOCK) && !store_open(&daemon.keeper.store, state) &&
	    !engine_open(&daemon.engine, embedded, *modules ? modules : NULL))
		status = serve(&daemon, state);
	engine_close(&daemon.engine);
	store_close(&daemon.keeper.store);
	kplc_groups_free(&daemon.keeper.groups);
	tags_free(&daemon.keeper.tags);
	return status;
}
