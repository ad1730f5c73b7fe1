/*
 * hooks.h
 *		Installing the planner hooks of the custom scan when the module is loaded.
 */
#ifndef INV_HOOKS_H
#define INV_HOOKS_H

/* Installs the planner hooks, and defines inverted.enable_custom_scan. */
extern void inv_scan_init(void);

#endif
