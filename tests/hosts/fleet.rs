//! A desk, and hosts that it reaches over links of their own. None has any other network.

use std::process::Command;

use crate::machine::Machine;
use crate::support::Finished;

/// The path of an older binary, for the hosts to run in place of this one.
const FAR_BINARY: Option<&str> = option_env!("TEST_FAR_BINARY");

const DESK: &str = r#"
sed -i "s,:/home/tester:,:$PWD:," /etc/passwd
mkdir .ssh
ssh-keygen -q -N '' -t ed25519 -f .ssh/id_ed25519
printf 'ConnectTimeout 10\nHashKnownHosts no\n' >.ssh/config
touch .ssh/known_hosts
chown -R tester .ssh
"#;

/// The program is only in the PATH that a login sets.
const HOST: &str = r#"
sed -i "s,:/home/tester:,:$PWD:," /etc/passwd
echo 'PATH=$HOME/bin:$PATH' >.profile
echo 'set path = ($HOME/bin $path)' >.cshrc
mkdir -p .config/fish /run/sshd
echo 'status is-login; and set PATH $HOME/bin $PATH' >.config/fish/config.fish
chown -R tester .config
ssh-keygen -q -N '' -t ed25519 -f host-key
/usr/sbin/sshd -f /dev/null -h "$PWD/host-key" -E "$PWD/sshd.log" -o LogLevel=VERBOSE -o PidFile=none \
  -o UsePAM=yes -o KbdInteractiveAuthentication=no -o StrictModes=no -o AuthorizedKeysFile=keys \
  -o ClientAliveInterval=2
"#;

/// `slow` 1.0 is installed. 2.0 brings a new package, so apt asks, and its postinst waits for `go`.
pub const APT: &str = r#"
build() {
  mkdir -p "build/$1$2/DEBIAN" repo
  printf 'Package: %s\nVersion: %s\nArchitecture: all\nMaintainer: Test <test@example.invalid>\nDescription: test\n%b' \
    "$1" "$2" "$3" >"build/$1$2/DEBIAN/control"
  [ -z "$3" ] || printf '#!/bin/sh -e\ncd %s\ntouch configuring /run/reboot-required\nuntil [ -e go ]; do sleep 0.1; done\nseq 3000\n' "$PWD" |
    install /dev/stdin "build/$1$2/DEBIAN/postinst"
  dpkg-deb -Zgzip --build "build/$1$2" "repo/$1_$2.deb" >/dev/null
}
rm -rf /etc/apt/sources.list.d/* /etc/apt/apt.conf.d/* /var/lib/apt/lists/* /var/lib/dpkg/{updates/*,triggers/*,lock*}
rm -f /usr/sbin/needrestart /var/cache/apt/archives/lock
: >/var/lib/dpkg/status
build slow 1.0 ''; build extra 1.0 ''; build slow 2.0 'Depends: extra\n'
(cd repo; dpkg-scanpackages . >Packages 2>/dev/null)
echo "deb [trusted=yes] file:$PWD/repo ./" >/etc/apt/sources.list
dpkg -i repo/slow_1.0.deb >/dev/null
"#;

pub struct Fleet {
    pub desk: Machine,
    links: u8,
}

impl Fleet {
    pub fn new(config: &str) -> Self {
        Self {
            desk: Machine::new(config, "", DESK),
            links: 0,
        }
    }

    /// A host whose key the desk knows, and which knows the desk's. `setup` is run there as root.
    pub fn add(&mut self, name: &str, config: &str, sudoers: &str, setup: &str) -> Machine {
        let host = Machine::new(config, sudoers, &format!("{HOST}\n{setup}"));
        if let Some(binary) = FAR_BINARY {
            succeed(host.as_root(&format!("cp '{binary}' \"$PU\"")));
        }
        let (desk, namespace) = (&self.desk.sandbox, host.sandbox.read("namespace"));
        host.sandbox.write("keys", desk.read(".ssh/id_ed25519.pub"));
        let (near, far) = (4 * self.links + 1, 4 * self.links + 2);
        self.links += 1;
        self.on_desk(&format!(
            "ip link add {name} type veth peer name desk netns {namespace}
             ip address add 192.0.2.{near}/30 dev {name}; ip link set {name} up
             printf 'Host {name}\\n HostName 192.0.2.{far}\\n HostKeyAlias {name}\\n' >>.ssh/config
             echo '{name} {}' >>.ssh/known_hosts",
            host.sandbox.read("host-key.pub").trim(),
        ));
        succeed(host.as_root(&format!(
            "PATH=$PATH:/usr/sbin; ip address add 192.0.2.{far}/30 dev desk && ip link set desk up"
        )));
        host
    }

    /// As root.
    pub fn on_desk(&self, script: &str) {
        succeed((self.desk).as_root(&format!("set -e; PATH=$PATH:/usr/sbin; {script}")));
    }
}

/// Of connections, and of logins that were accepted or refused.
pub fn visits(host: &Machine) -> (usize, usize) {
    let log = Finished::from(host.as_root("cat sshd.log").output().unwrap()).stdout;
    let count = |start| log.lines().filter(|line| line.starts_with(start)).count();
    let logins =
        count("Accepted password") + count("Accepted publickey") + count("Failed password");
    (count("Connection from"), logins)
}

fn succeed(mut command: Command) {
    Finished::from(command.output().unwrap()).exits(0);
}
