/*
 * merge_terms.h
 *		Merging the dictionaries and postings of one column.
 */
#ifndef INV_MERGE_TERMS_H
#define INV_MERGE_TERMS_H

#include "segment/doc_map.h"
#include "segment/postings_writer.h"

extern void inv_merge_terms(const InvDocMap *maps, int ninputs, int column,
							InvPostingsWriter *writer);

#endif
