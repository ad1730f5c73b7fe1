/*
 * fault.h
 *		Points at which a test can make the server fail or pause.
 *
 * They exist only in a build with -DINV_FAULT_POINTS.  There, inverted.fault = 'POINT:ACTION'
 * arms one.  The actions are error, crash (SIGKILL, once the WAL so far is on disk) and wait (for
 * as long as another session holds advisory lock 1).
 */
#ifndef INV_FAULT_H
#define INV_FAULT_H

extern void inv_fault_init(void);

#ifdef INV_FAULT_POINTS
extern void inv_fault_point(const char *name);
#define INV_FAULT_POINT(name) inv_fault_point(name)
#else
#define INV_FAULT_POINT(name) ((void) 0)
#endif

#endif
