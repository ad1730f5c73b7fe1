/*
 * hooks.h
 *		The custom scan, as the rest of the module sees it.
 */
#ifndef INV_HOOKS_H
#define INV_HOOKS_H

/* Installs the planner hooks, and defines inverted.enable_custom_scan. */
extern void inv_scan_init(void);

#endif
