/*
 * compat.h
 *		Differences between PostgreSQL versions.  No other file tests PG_VERSION_NUM.
 */
#ifndef INV_COMPAT_H
#define INV_COMPAT_H

#if PG_VERSION_NUM < 150000
#error "inverted needs PostgreSQL 15 or later"
#endif

#endif
