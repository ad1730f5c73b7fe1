# shellcheck shell=bash
# The parts of ./dev test about other servers, other processors and packages.

# on_newest COMMAND...
on_newest() {
	use_server $NEWEST_MAJOR
	"$@"
}

# have_newest NAME: reports that step as skipped if there is no such server to be had.
have_newest() {
	can_get_server $NEWEST_MAJOR && return
	skip "$1" "neither PostgreSQL $NEWEST_MAJOR nor micromamba is installed"
	return 1
}

part_newest() {
	have_newest newest || return 0
	need_python psycopg psycopg-binary pytest pytest-xdist django
	(add_pgvector $NEWEST_MAJOR)
	check regress-newest on_newest on_cluster checked run_regress newest
	check_frozen_folders -newest on_newest
	check python-newest on_newest on_cluster checked \
		pytest -q -rfEs -n "$(nproc)" test/test_random.py test/test_hybrid.py --seed-offset 2
}

# The headers are this machine's, less their x86 features: that proves the sources, not a module.
run_arm64_compiler() {
	cp -RL "$("$PG_CONFIG" --includedir-server)" "$SANDBOX/arm64"
	sed -i -E '/define (HAVE_X86_64_POPCNTQ|HAVE__GET_CPUID|USE_SSE42_|USE_AVX512_)/d' \
		"$SANDBOX/arm64/pg_config.h"
	sources src -name '*.c' | xargs -P "$(nproc)" -I {} aarch64-linux-gnu-gcc -S {} -o /dev/null \
		-O1 -Wall -Werror -fno-strict-aliasing -fwrapv -D_GNU_SOURCE -Isrc -isystem "$SANDBOX/arm64"
}

part_arm64() {
	need aarch64-linux-gnu-gcc=gcc-aarch64-linux-gnu qemu-aarch64=qemu-user \
		/usr/aarch64-linux-gnu/include/stdio.h=libc6-dev-arm64-cross
	check arm64-compiler run_arm64_compiler
	check_test arm64-unit make -s -C test/unit check CC=aarch64-linux-gnu-gcc LDFLAGS=-static \
		RUNNER=qemu-aarch64 SANITIZE=
}

# try_installed FOLDER: runs the SQL of the README in FOLDER, on the sandbox's server as it is.
try_installed() {
	# shellcheck disable=SC2016
	zcat -f "$1"/README.md* | sed -n '/^```sql$/,/^```$/{/^```/!p}' >"$SANDBOX/example.sql"
	give_to_server_user "$SANDBOX/tree"
	start_cluster 'fsync = off'
	run_sql -f "$SANDBOX/example.sql"
	[[ $(run_sql -Atc "SELECT count(*) > 0 FROM pg_class c JOIN pg_am a ON a.oid = relam
		WHERE amname = 'inverted'") == t ]] || die "the README's example made no index"
	stop_cluster
}

bare_server() {
	rm -rf "$SANDBOX/tree"
	copy_server
	find "$SANDBOX/tree" -name 'inverted*' -delete
}

run_from_clone() {
	bare_server
	git clone -q "file://$PWD" "$SANDBOX/clone"
	make -s -C "$SANDBOX/clone" -j"$(nproc)" install DESTDIR="$SANDBOX/tree"
	try_installed "$SANDBOX/clone"
}

# The package is built from the archive of make dist, which tests that too.
run_from_package() {
	local archive source package=postgresql-$PG_MAJOR-inverted

	bare_server
	make -s dist
	archive=build/inverted-$(dpkg-parsechangelog -S Version).zip
	source=$SANDBOX/$(basename "$archive" .zip)
	unzip -q "$archive" -d "$SANDBOX"
	(
		cd "$source" || exit
		export PG_SUPPORTED_VERSIONS=$PG_MAJOR
		pg_buildext updatecontrol
		dpkg-buildpackage --build=binary --no-sign >"$LOGS/dpkg-buildpackage.log"
	)
	cp "$SANDBOX/$package"_*.deb build
	apt-get -qq install --simulate "$SANDBOX/$package"_*.deb
	dpkg-deb --extract "$SANDBOX/$package"_*.deb "$SANDBOX/tree"
	try_installed "$SANDBOX/tree/usr/share/doc/$package"
}

# Both take what is committed.
part_package() {
	need git=git unzip=unzip dh=debhelper /usr/share/doc/build-essential=build-essential \
		/usr/share/doc/postgresql-server-dev-all=postgresql-server-dev-all
	check_test clone run_from_clone
	check_test debian run_from_package
}
