/*
 * am.h
 *		The callbacks of the access method.
 */
#ifndef INV_AM_H
#define INV_AM_H

#include "access/amapi.h"

/* handler.c */
extern void inv_am_init(void);
extern bool inv_is_inverted_index(Relation index);

#endif
