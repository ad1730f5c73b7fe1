/*
 * symbol.h
 *		Recognising the extension's SQL functions.
 *
 * They have no fixed OIDs and may be in any schema, so they are known by their C symbols.
 */
#ifndef INV_SYMBOL_H
#define INV_SYMBOL_H

#include "access/transam.h"
#include "fmgr.h"

static inline bool
inv_function_has_symbol(Oid function, const char *wanted)
{
	char *library;
	char *symbol;

	if (function < FirstNormalObjectId)
		return false;
	fmgr_symbol(function, &library, &symbol);
	return library != NULL && symbol != NULL && strcmp(symbol, wanted) == 0;
}

#endif
