/*
 * view_share.h
 *		Handing a view to parallel workers.
 *
 * The leader's view protects the pages, so it must stay open for as long as any worker reads.
 */
#ifndef INV_VIEW_SHARE_H
#define INV_VIEW_SHARE_H

#include "storage/view.h"

typedef struct InvSharedView InvSharedView;

extern Size inv_view_shared_size(const InvView *view);
extern void inv_view_share(const InvView *view, InvSharedView *shared);

/* Like inv_view_open(), for the leader's picture of the index.  The result points into shared. */
extern InvView *inv_view_attach(Relation index, InvSharedView *shared);

#endif
