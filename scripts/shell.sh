# shellcheck shell=bash
# A shell on a throwaway server, for running single tests, debugging and profiling.

regress() { run_driver regress/pg_regress "$LOGS/regress" "$@"; }

isolation() { run_driver isolation/pg_isolation_regress "$LOGS/isolation" --inputdir=test "$@"; }

# TAP tests need the checked build, so they get a sandbox of their own and leave this server alone.
tap() (
	unset SANDBOX
	run_tap "$@"
)

# New sessions load the new library; the data stays.  The server's programs are not copied again,
# since gdb and perf cannot find the symbols of a running program whose file has been replaced.
rebuild() {
	make_build "$SHELL_BUILD" install DESTDIR="$SANDBOX/tree" && give_to_server_user "$SANDBOX/tree"
}

run_shell() {
	export SHELL_BUILD=${1:-checked} PG_MAJOR SANDBOX
	[[ ${BUILD_FLAGS[$SHELL_BUILD]+known} ]] || die "there is no build '$SHELL_BUILD'"
	need_test_clients
	install_build "$SHELL_BUILD"
	start_cluster 'fsync = off' 'shared_buffers = 256MB' 'jit = off'
	bash --rcfile <(
		printf '. scripts/%s.sh\n' packages cluster servers check shell
		echo "PS1='inverted\\$ '"
	) -i
}
