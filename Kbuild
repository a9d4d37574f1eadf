# SPDX-License-Identifier: GPL-2.0-or-later

# The room for native code, in MiB. A download needs room for two programs.
ARENA_MB ?= 8

obj-m := kplc.o kplc_native.o

# A driver is built if the kernel has what it stands on.
obj-$(if $(CONFIG_GPIOLIB),m) += kplc_gpio.o
obj-$(if $(CONFIG_CAN_RAW),m) += kplc_can.o
obj-$(if $(CONFIG_COMEDI_KCOMEDILIB),m) += kplc_comedi.o

kplc-y := $(addprefix kernel/core/, access.o address.o answer.o block.o carry.o catalog.o \
	cells.o command.o control.o devices.o download.o draft.o engine.o extract.o float.o \
	flow.o forces.o forcing.o gate.o groups.o image.o image_plan.o interface.o interp.o \
	io_load.o io_scan.o io_table.o io_words.o io_worker.o link.o locks.o message.o probe.o \
	profile.o reach.o relays_cells.o relays_command.o relays_frame.o relays_load.o \
	relays_peer.o relays_scan.o relays_thread.o replace.o report.o retain.o scan.o \
	schedule.o starvation.o step.o swap.o symbol.o trace.o trace_bind.o trace_ring.o util.o \
	values.o verify.o)
kplc-y += $(addprefix kernel/jit/, arguments.o bases.o counters.o detour.o expand.o facts.o fuel.o jit.o \
	layout.o regalloc.o routine.o simplify.o sink.o stores.o tidy.o translate.o values.o)
kplc-$(CONFIG_ARM64) += $(addprefix kernel/jit/arm64/, encode.o float.o integer.o operand.o \
	runtime.o seek.o store.o translate.o)
kplc-$(CONFIG_X86_64) += $(addprefix kernel/jit/x86_64/, anchors.o divide.o encode.o float.o \
	integer.o operand.o runtime.o seek.o store.o translate.o)
kplc-y += $(addprefix kernel/host/, device.o drivers.o host.o module.o netlink.o sampler.o \
	shared.o thread.o wire.o)

kplc_native-y := kernel/host/native.o

kplc_gpio-y := kernel/io/gpio.o
kplc_can-y := $(addprefix kernel/io/can/, canopen.o module.o port.o)
kplc_comedi-y := kernel/io/comedi.o

ccflags-y := -I$(src)/include -I$(src)/include/uapi -I$(src)/kernel/host -DKPLC_ARENA_MB=$(ARENA_MB)

# On x86-64 the kernel keeps its stack aligned to 8 bytes only, so there must be no vectors.
CFLAGS_kernel/core/float.o := $(if $(CONFIG_X86_64),-msse -msse2 -mhard-float) -fno-math-errno \
	-ffp-contract=off -fno-tree-vectorize
CFLAGS_REMOVE_kernel/core/float.o := -mno-sse -mno-sse2 -msoft-float -mno-80387 -mgeneral-regs-only
