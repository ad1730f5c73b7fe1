/*
 * fault.c
 *		Points at which a test can make the server fail or pause.
 */
#include "postgres.h"

#include <signal.h>

#include "access/xlog.h"
#include "miscadmin.h"
#include "storage/lock.h"
#include "utils/guc.h"

#include "storage/fault.h"

#ifdef INV_FAULT_POINTS

static char *armed;

void
inv_fault_point(const char *name)
{
	Size length = strlen(name);
	const char *action;

	if (armed == NULL || strncmp(armed, name, length) != 0 || armed[length] != ':')
		return;
	action = armed + length + 1;

	if (strcmp(action, "wait") == 0)
	{
		LOCKTAG tag;

		SET_LOCKTAG_ADVISORY(tag, MyDatabaseId, 0, 1, 1);
		(void) LockAcquire(&tag, ShareLock, false, false);
		LockRelease(&tag, ShareLock, false);
	}
	else if (strcmp(action, "crash") == 0)
	{
		XLogFlush(XactLastRecEnd);
		elog(LOG, "crash at fault point %s", name);
		kill(MyProcPid, SIGKILL);
	}
	else
		elog(ERROR, "error at fault point %s", name);
}

#endif

void
inv_fault_init(void)
{
#ifdef INV_FAULT_POINTS
	DefineCustomStringVariable("inverted.fault", "Arms a fault point, as POINT:ACTION.", NULL,
							   &armed, "", PGC_SUSET, GUC_NOT_IN_SAMPLE, NULL, NULL, NULL);
#endif
}
