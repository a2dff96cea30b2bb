//! `when`, against the kernel's routes, a made-up power supply and a private bus.

use std::process::{Child, Command, Stdio};

use crate::support::{Finished, Sandbox, entry};

fn sandbox(condition: &str) -> Sandbox {
    Sandbox::new(&format!("[update.a]\nexe = 'true'\nwhen = '{condition}'"))
}

#[track_caller]
fn runs(command: &mut Command) -> bool {
    let document = Finished::from(command.output().unwrap()).exits(0).json();
    let state = &entry(&document, "a")["state"];
    assert!(state == "success" || state == "skipped", "{document}");
    state == "success"
}

/// In a network and mounts of its own, after `setup`.
#[track_caller]
fn runs_after(sandbox: &Sandbox, setup: &str) -> bool {
    let script = format!("PATH=$PATH:/usr/sbin\n{setup}\nexec $PU --json");
    let mut unshare = sandbox.program("unshare");
    runs(unshare.args(["--net", "--mount", "sh", "-ec", &script]))
}

#[test]
#[ignore = "needs root and iproute2"]
fn online_means_a_default_route_that_can_be_used() {
    // Both ends of the cable are in the namespace, so nothing can leave it.
    let machine = "ip link set lo up
        ip link add eth type veth peer name wall; ip link set eth up; ip link set wall up
        ip address add 192.0.2.2/24 dev eth; ip address add 2001:db8::2/64 dev eth nodad
        ip link add docker0 type bridge; ip link set docker0 up
        ip address add 198.51.100.1/24 dev docker0
        ip link add vpn type veth peer name far; ip link set vpn up; ip link set far up
        ip route add 10.0.0.0/8 dev vpn";
    let unplug = "ip route add default via 192.0.2.1; ip link set wall down
        until ip route | grep -q '^default.*linkdown'; do sleep 0.02; done";
    let many =
        "for n in $(seq 3000); do echo route add 2001:db8:$n::/48 dev vpn; done | ip -batch -
        ip -6 route add default via 2001:db8::1";
    let sandbox = sandbox("online");
    assert!(!runs_after(&sandbox, ""));
    for (routes, is_online) in [
        ("", false),
        ("ip route add default via 192.0.2.1", true),
        ("ip -6 route add default via 2001:db8::1", true),
        ("ip -6 route add 2000::/3 via 2001:db8::1", true),
        ("ip route add default dev eth", true),
        ("ip route add 0.0.0.0/1 dev vpn", true),
        ("ip route add default via 192.0.2.1 table 1000", true),
        (many, true),
        ("ip route add default dev vpn table 51820", false),
        ("ip route add default dev lo", false),
        ("ip route add blackhole default", false),
        ("ip -6 route add unreachable default", false),
        (unplug, false),
    ] {
        let setup = format!("{machine}\n{routes}");
        assert_eq!(runs_after(&sandbox, &setup), is_online, "{routes}");
    }
}

#[test]
#[ignore = "needs root"]
fn ac_power_is_read_from_the_power_supplies() {
    let sandbox = sandbox("ac-power");
    // All of /sys/class, since a kernel may have no such class.
    let mount = "mkdir -p class/power_supply; mount --bind class /sys/class";
    let write = |name: &str, value| sandbox.write(&format!("class/power_supply/{name}"), value);
    assert!(runs_after(&sandbox, mount));
    write("mouse/type", "Battery\n");
    write("mouse/scope", "Device\n");
    write("mouse/status", "Discharging\n");
    assert!(runs_after(&sandbox, mount));
    write("BAT0/type", "Battery\n");
    write("BAT0/status", "Discharging\n");
    write("AC/type", "Mains\n");
    write("AC/online", "0\n");
    assert!(!runs_after(&sandbox, mount));
    write("AC/online", "1\n");
    assert!(runs_after(&sandbox, mount));

    // A driver that never answers.
    let stuck = "cd class/power_supply/AC; rm online; mkfifo online; cd";
    assert!(runs_after(&sandbox, &format!("{stuck}; {mount}")));
}

struct Daemon(Child);

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
#[ignore = "needs dbus, systemd's busctl and python3-dbus"]
fn unmetered_is_asked_of_network_manager() {
    let sandbox = sandbox("unmetered");
    let (root, variable) = (sandbox.root().display(), "DBUS_SYSTEM_BUS_ADDRESS");
    let address = format!("unix:path={root}/bus");
    let runs_with = |client: &str| {
        let mut command = sandbox.command(&["--json"]);
        runs(
            command
                .env("PATH", sandbox.path(client))
                .env(variable, &address),
        )
    };
    let clients = ["busctl", "dbus-send"];
    for client in clients {
        let link = format!("mkdir {client}; ln -s /usr/bin/{client} /bin/true {client}");
        sandbox.shell(&link).exits(0);
        assert!(runs_with(client), "with no bus");
    }

    sandbox.write(
        "bus.conf",
        format!(
            "<busconfig><listen>{address}</listen><servicedir>{root}</servicedir>
             <policy context='default'><allow own='*'/><allow send_destination='*'/>
             <allow receive_sender='*'/></policy></busconfig>"
        ),
    );
    let name = "org.freedesktop.NetworkManager";
    let service = format!("[D-BUS Service]\nName={name}\nExec=/bin/touch {root}/started\n");
    sandbox.write(&format!("{name}.service"), service);
    let mut bus = sandbox.program("dbus-daemon");
    bus.arg("--config-file=bus.conf").stderr(Stdio::null());
    let _bus = Daemon(bus.spawn().unwrap());
    sandbox.wait_for_file("bus");
    assert!(clients.into_iter().all(runs_with));
    assert!(!sandbox.exists("started"), "a stopped one must stay so");

    sandbox.write("manager.py", include_str!("network_manager.py"));
    let mut python = sandbox.program("/usr/bin/python3");
    let manager = python.arg("manager.py").env(variable, &address).spawn();
    let _manager = Daemon(manager.unwrap());
    sandbox.wait_for_file("listening");
    // Unknown, yes, no, a guess of yes, a guess of no.
    let answers = [
        ("0", true),
        ("1", false),
        ("2", true),
        ("3", false),
        ("4", true),
    ];
    for (metered, holds) in answers.into_iter().chain([("hang", true)]) {
        sandbox.write("metered", metered);
        for client in clients {
            assert_eq!(runs_with(client), holds, "{metered} through {client}");
        }
    }
}
