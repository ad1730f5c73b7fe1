# shellcheck shell=bash
# Builds the extension, and runs it in a throwaway cluster.
#
# PostgreSQL finds its libraries relative to its executable, so a copy of its tree in a temporary
# folder takes the extension without root and without a trace.  Only the server's user may enter
# that folder, which holds the socket too: that is what makes trust authentication safe.

declare -rA BUILD_FLAGS=(
	[optimised]=""
	[strict]="-Werror"
	[checked]="-Werror -DUSE_ASSERT_CHECKING -DINV_FAULT_POINTS"
)

# The server refuses to run as root.  Its user may be unable to read the checkout.
as_server_user() (
	cd "$SANDBOX" || exit
	if ((EUID == 0)); then
		HOME=$SANDBOX exec setpriv --reuid nobody --regid "$(id -g nobody)" --clear-groups "$@"
	fi
	exec "$@"
)

give_to_server_user() {
	((EUID != 0)) || chown -R nobody: "$@"
}

# make_build VARIANT [ARG...]: runs make on links to the sources.  With VPATH instead, the objects
# of a plain make in the checkout would stand in for this variant's.
make_build() {
	local folder=build/$PG_MAJOR-$1 flags=${BUILD_FLAGS[$1]}
	local recipe="$PWD $PG_CONFIG $flags" files file

	shift
	[[ -e $folder/recipe && $(<"$folder/recipe") == "$recipe" ]] || rm -rf "$folder"
	mkdir -p "$folder"
	echo "$recipe" >"$folder/recipe"
	find "$folder" -xtype l -delete
	mapfile -t files < <(find Makefile inverted* src -type f ! -name '*.[od]' ! -name '*.so')
	for file in "${files[@]}"; do
		[[ -L $folder/$file ]] && continue
		mkdir -p "$(dirname "$folder/$file")"
		ln -sf "$PWD/$file" "$folder/$file"
	done
	make -s -C "$folder" -j"$(nproc)" PG_CONFIG="$PG_CONFIG" COPT="$flags" "$@"
}

remove_sandbox() {
	local pid_file

	# This finds the clusters of an interrupted TAP test too.
	while read -r pid_file; do
		as_server_user pg_ctl stop -s -m immediate -D "${pid_file%/*}" 2>/dev/null || true
	done < <(find "$SANDBOX" -name postmaster.pid)
	rm -rf "$SANDBOX"
}

point_into_sandbox() {
	PATH=$SANDBOX/tree$("$PG_CONFIG" --bindir):$PATH
	adapt_compiler
}

# Sets SANDBOX, and points PATH and libpq into it, whatever the caller's environment named.
make_sandbox() {
	local variable

	SANDBOX=$(mktemp -d -t inverted.XXXXXX)
	trap remove_sandbox EXIT
	give_to_server_user "$SANDBOX"
	for variable in $(compgen -e PG); do
		[[ $variable == PG_* ]] || unset "$variable"
	done
	point_into_sandbox
	export PGHOST=$SANDBOX PGPORT=5432 PGUSER=postgres PGDATABASE=postgres PGDATA=$SANDBOX/data
}

copy_server() {
	local option folder

	for option in --bindir --pkglibdir --sharedir; do
		folder=$("$PG_CONFIG" $option)
		mkdir -p "$SANDBOX/tree$folder"
		# An earlier part may have left one of these running, and so unwritable.
		cp -RL --remove-destination "$folder/." "$SANDBOX/tree$folder"
	done
	! is_conda_server || relocate_conda_server
}

count_compiled() {
	echo "compiled $(find "build/$PG_MAJOR-$1" -name '*.o' | wc -l) of $(find src -name '*.c' | wc -l) files"
}

# install_build VARIANT: copies the server's tree anew, as a peer may have been installed since.
install_build() {
	[[ ${SANDBOX:-} ]] || make_sandbox
	copy_server
	say "building ($1)"
	with_progress "count_compiled $1" make_build "$1" all
	make_build "$1" install DESTDIR="$SANDBOX/tree"
	give_to_server_user "$SANDBOX/tree"
}

# start_cluster [SETTING...]: starts a new cluster in place of any earlier one.
start_cluster() {
	stop_cluster
	as_server_user initdb --no-sync --auth trust --username postgres --encoding UTF8 \
		--locale C.UTF-8 >/dev/null
	printf '%s\n' "listen_addresses = ''" "unix_socket_directories = '$SANDBOX'" "$@" \
		>>"$PGDATA/postgresql.conf"
	as_server_user pg_ctl start -s -l "$SANDBOX/server.log" </dev/null ||
		die "the server did not start: $(tail "$SANDBOX/server.log")"
}

run_sql() { psql -X -q -v ON_ERROR_STOP=1 "$@"; }

stop_cluster() {
	[[ ! -e $PGDATA/postmaster.pid ]] || as_server_user pg_ctl stop -s -m immediate
	rm -rf "$PGDATA" "$SANDBOX/server.log"
}
