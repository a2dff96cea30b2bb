//! Linux's routing tables, through netlink: `/proc/net/route` has only the main table, and does
//! not show that a cable is unplugged.

use rustix::net::{
    AddressFamily, RecvFlags, SendFlags, SocketFlags, SocketType, recv, send, socket_with,
};

/// The sizes of `nlmsghdr` and `rtmsg`.
const HEADER: usize = 16;
const ROUTE: usize = 12;
/// `RTNH_F_DEAD` and `RTNH_F_LINKDOWN`.
const UNUSABLE: u32 = 1 | 16;
const LOOPBACK: u32 = 1;
/// These name a router: `RTA_GATEWAY`, `RTA_MULTIPATH` and `RTA_VIA`.
const ROUTER: [u16; 3] = [5, 9, 18];

pub fn has_default() -> Option<bool> {
    let socket = socket_with(
        AddressFamily::NETLINK,
        SocketType::RAW,
        SocketFlags::CLOEXEC,
        None,
    )
    .ok()?;
    let mut request = [0; HEADER + ROUTE];
    let flags = (libc::NLM_F_REQUEST | libc::NLM_F_DUMP) as u16;
    request[..4].copy_from_slice(&((HEADER + ROUTE) as u32).to_ne_bytes());
    request[4..6].copy_from_slice(&libc::RTM_GETROUTE.to_ne_bytes());
    request[6..8].copy_from_slice(&flags.to_ne_bytes());
    send(&socket, &request, SendFlags::empty()).ok()?;

    let mut buffer = vec![0; 64 << 10];
    loop {
        let (count, _) = recv(&socket, &mut buffer, RecvFlags::empty()).ok()?;
        let mut rest = &buffer[..count];
        while !rest.is_empty() {
            let length = long(rest, 0)? as usize;
            let body = rest.get(HEADER..length)?;
            match short(rest, 4)? {
                libc::RTM_NEWROUTE if leads_out(body)? => return Some(true),
                libc::RTM_NEWROUTE => {}
                kind => return (i32::from(kind) == libc::NLMSG_DONE).then_some(false),
            }
            rest = rest.get(length.next_multiple_of(4)..).unwrap_or_default();
        }
    }
}

fn leads_out(route: &[u8]) -> Option<bool> {
    let &[family, prefix_length, _, _, table, _, _, kind] = route.first_chunk()?;
    // VPNs cover IPv4 with two halves, and 2000::/3 is all of IPv6 that is public.
    let is_default = match i32::from(family) {
        libc::AF_INET => prefix_length <= 1,
        libc::AF_INET6 => prefix_length <= 3,
        _ => false,
    };
    if !is_default || kind != libc::RTN_UNICAST || long(route, 8)? & UNUSABLE != 0 {
        return Some(false);
    }
    let mut has_router = false;
    let mut attributes = route.get(ROUTE..)?;
    while let Some(length @ 4..) = short(attributes, 0).map(usize::from) {
        match short(attributes, 2)? {
            libc::RTA_OIF if long(attributes, 4)? == LOOPBACK => return Some(false),
            name => has_router |= ROUTER.contains(&name),
        }
        attributes = attributes
            .get(length.next_multiple_of(4)..)
            .unwrap_or_default();
    }
    // wg-quick and Tailscale keep a default in a table of their own, whatever carries the tunnel.
    Some(table == libc::RT_TABLE_MAIN || has_router)
}

fn short(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_ne_bytes(*bytes.get(at..)?.first_chunk()?))
}

fn long(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_ne_bytes(*bytes.get(at..)?.first_chunk()?))
}
