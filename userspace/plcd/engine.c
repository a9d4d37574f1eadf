// SPDX-License-Identifier: GPL-2.0-or-later
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <libkmod.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/daemon.h"
#include "common/text.h"
#include "engine.h"

#define POLL_US 5000
#define POLLS 6000 /* half a minute */

static int load_module(struct kmod_ctx *kmod, const char *folder, const char *name)
{
	struct kmod_module *module;
	char path[PATH_MAX];
	int err;

	if (folder) {
		snprintf(path, sizeof(path), "%s/%s.ko", folder, name);
		err = kmod_module_new_from_path(kmod, path, &module);
	} else {
		err = kmod_module_new_from_name(kmod, name, &module);
	}
	if (err)
		return err;
	err = folder ? kmod_module_insert_module(module, 0, NULL) :
		       kmod_module_probe_insert_module(module, KMOD_PROBE_APPLY_BLACKLIST, NULL,
						       NULL, NULL, NULL);
	kmod_module_unref(module);
	/* A positive value means that the administrator has blacklisted it. */
	return err == -EEXIST ? 0 : err > 0 ? -EPERM : err;
}

static int use_kernel(struct engine *engine, const char *modules)
{
	struct kmod_ctx *kmod;
	int err;

	if (!kplc_connect_kernel(engine->commands))
		return 0;
	kmod = must(kmod_new(NULL, NULL));
	kmod_set_log_priority(kmod, 0);
	err = load_module(kmod, modules, "kplc");
	if (!err && load_module(kmod, modules, "kplc_native"))
		warnx("cannot load kplc_native, so programs will be interpreted");
	kmod_unref(kmod);
	if (err)
		warnx("cannot load the kplc module: %s",
		      err == -ENOENT ? "it is not installed for this kernel" : strerror(-err));
	return err ?: kplc_connect_kernel(engine->commands);
}

/* In a session of its own, so that what ends plcd does not end the scan. */
static pid_t spawn_engine(void)
{
	char self[PATH_MAX] = "", path[PATH_MAX + 16],
	     *argv[] = { "plcengine", "--state", ".", NULL };
	posix_spawn_file_actions_t files;
	posix_spawnattr_t attr;
	pid_t pid;

	if (readlink("/proc/self/exe", self, sizeof(self) - 1) > 0)
		*strrchr(self, '/') = 0;
	snprintf(path, sizeof(path), "%s/plcengine", self);
	posix_spawnattr_init(&attr);
	posix_spawnattr_setflags(&attr, POSIX_SPAWN_SETSID);
	posix_spawn_file_actions_init(&files);
	posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
	posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, ENGINE_LOG,
					 O_WRONLY | O_CREAT | O_APPEND, 0644);
	posix_spawn_file_actions_adddup2(&files, STDOUT_FILENO, STDERR_FILENO);
	posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
	errno = posix_spawnp(&pid, access(path, X_OK) ? argv[0] : path, &files, &attr, argv,
			     environ);
	if (errno) {
		warn("cannot start plcengine");
		pid = 0;
	}
	posix_spawn_file_actions_destroy(&files);
	posix_spawnattr_destroy(&attr);
	return pid;
}

static int use_embedded(struct engine *engine)
{
	pid_t adopted = lock_holder(ENGINE_LOCK), pid = adopted ?: spawn_engine();

	for (int i = 0; pid && i < POLLS && waitpid(pid, NULL, WNOHANG) != pid; i++) {
		if (!kplc_connect(engine->commands, ENGINE_SOCKET)) {
			warnx("using the embedded engine, %s process %d",
			      adopted ? "already running as" : "started as", pid);
			return 0;
		}
		usleep(POLL_US);
	}
	warnx("the embedded engine did not come up (see " ENGINE_LOG " in the state folder)");
	return -1;
}

int engine_open(struct engine *engine, bool embedded, const char *modules)
{
	engine->commands = must(kplc_new());
	engine->events = must(kplc_new());
	/* An embedded engine that is already scanning must not be left with no one to talk to. */
	engine->embedded = embedded || lock_holder(ENGINE_LOCK) || use_kernel(engine, modules);
	if (!engine->embedded)
		warnx("using the kernel module");
	else if (use_embedded(engine))
		return -1;
	engine->events_fd = engine->embedded ? kplc_connect(engine->events, ENGINE_SOCKET) :
					       kplc_connect_kernel(engine->events);
	if (!engine->events_fd)
		engine->events_fd = kplc_subscribe(engine->events);
	if (engine->events_fd < 0)
		warnx("%s", kplc_error(engine->events));
	return engine->events_fd < 0 ? -1 : 0;
}

void engine_end(void)
{
	pid_t pid = lock_holder(ENGINE_LOCK);

	if (pid <= 0)
		return;
	kill(pid, SIGTERM);
	for (int i = 0; i < POLLS && lock_holder(ENGINE_LOCK) == pid; i++)
		usleep(POLL_US);
	if (!lock_holder(ENGINE_LOCK))
		waitpid(pid, NULL, 0);
}

void engine_close(struct engine *engine)
{
	kplc_free(engine->commands);
	kplc_free(engine->events);
}
