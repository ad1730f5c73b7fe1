/*
 * import.h
 *		Looking up operator classes, for importing them and for choosing among them.
 */
#ifndef INV_IMPORT_H
#define INV_IMPORT_H

#include "catalog/pg_opclass.h"

#define INV_METHOD_NAME "inverted"

/* A copy of the class's catalog row */
extern Form_pg_opclass inv_read_class(Oid opclass);

/* The schema of the extension, which is that of the access method's handler. */
extern Oid inv_own_schema(Oid method);

/* The default class for exactly this type, as opposed to one that the type can be coerced to. */
extern Oid inv_exact_default(Oid type, Oid method);

#endif
