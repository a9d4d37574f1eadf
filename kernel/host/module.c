// SPDX-License-Identifier: GPL-2.0-or-later
#include <linux/module.h>
#include <net/genetlink.h>
#include <linux/vmalloc.h>

#include "module.h"

struct kplc_controller kplc_controller;

int kplc_controller_init(struct kplc_controller *controller)
{
	mutex_init(&controller->lock);
	controller->engine.image = vmalloc_user(sizeof(struct kplc_image));
	return controller->engine.image ? 0 : -ENOMEM;
}

void kplc_controller_destroy(struct kplc_controller *controller)
{
	kplc_engine_destroy(&controller->engine);
	vfree(controller->engine.image);
	mutex_destroy(&controller->lock);
}

static int __init kplc_init(void)
{
	int err = kplc_controller_init(&kplc_controller);

	if (err)
		return err;
	kplc_controller.engine.changed = kplc_netlink_notify;
	err = kplc_netlink_register();
	if (err)
		goto destroy;
	err = kplc_device_register();
	if (err)
		goto unregister;
	return 0;

unregister:
	kplc_netlink_unregister();
destroy:
	kplc_controller_destroy(&kplc_controller);
	return err;
}

static void __exit kplc_exit(void)
{
	kplc_device_unregister();
	kplc_netlink_unregister();
	kplc_controller_destroy(&kplc_controller);
	WARN(atomic_long_read(&kplc_allocations), "kplc: %ld allocations were never freed\n",
	     atomic_long_read(&kplc_allocations));
}

module_init(kplc_init);
module_exit(kplc_exit);

MODULE_DESCRIPTION("Programmable controller for IEC 61131-3 programs");
MODULE_LICENSE("GPL");
MODULE_ALIAS_GENL_FAMILY(KPLC_FAMILY_NAME);
MODULE_SOFTDEP("pre: kplc_native");
