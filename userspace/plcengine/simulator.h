/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An engine in this process, on a virtual clock, behind an ordinary connection. */
#ifndef KPLC_PLCENGINE_SIMULATOR_H
#define KPLC_PLCENGINE_SIMULATOR_H

#include "lib/libkplc.h"

struct simulator;

struct simulator *simulator_attach(struct kplc *plc);
void simulator_free(struct simulator *simulator);

#endif /* KPLC_PLCENGINE_SIMULATOR_H */
