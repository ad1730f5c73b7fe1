/*
 * merge_terms.h
 *		Merging the dictionaries and postings of one column.
 */
#ifndef INV_MERGE_TERMS_H
#define INV_MERGE_TERMS_H

#include "segment/postings_writer.h"
#include "writer/doc_map.h"

extern void inv_merge_terms(const InvDocMap *maps, int ninputs, int column,
							InvPostingsWriter *writer);

#endif
