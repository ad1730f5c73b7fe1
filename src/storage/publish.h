/*
 * publish.h
 *		Writing a new segment into index pages, and making it visible in the metapage's list.
 *
 * The pages are written first, and one WAL record then makes the whole change.  If that is never
 * reached, the list stays as it was and the pages are orphans; see sweep.h.
 */
#ifndef INV_PUBLISH_H
#define INV_PUBLISH_H

#include "storage/meta.h"
#include "storage/spool.h"

/*
 * Lists a new segment in place of the first npending pending pages.  The caller holds the flush
 * lock, and has seen that the list has room.  The image may be NULL.
 */
extern void inv_publish_addition(Relation index, const InvImage *image, int npending);

/* Lists a new segment, or none if the image is NULL, in place of claimed ones. */
extern void inv_publish_merge(Relation index, const InvImage *image, const InvSegmentEntry *inputs,
							  int ninputs);

#endif
