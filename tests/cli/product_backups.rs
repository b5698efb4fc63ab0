//! BACKUP PRODUCT and INSTALL PRODUCT, of products with a past and with neighbours.

use crate::harness::{Run, Sandbox};
use crate::packages::code;

fn backup(sandbox: &Sandbox, product: &str) -> Vec<u8> {
    sandbox
        .write("out", "")
        .mshp_with(
            &format!("BACKUP PRODUCT={product} ID='P'"),
            "--tape 280=out",
        )
        .exits(0);
    sandbox.read("out")
}

fn install(sandbox: &Sandbox, tape: &[u8]) -> Run {
    sandbox
        .write("in", tape)
        .mshp_with("INSTALL PRODUCT FROMTAPE ID='P' INTO=PRD2", "--tape 280=in")
}

fn empty() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("init");
    sandbox
}

#[test]
fn what_a_fix_deleted_travels_with_the_product() {
    let (vendor, site) = (Sandbox::with_texts(), empty());
    let before = vendor.hashes();
    vendor.fix(1, "deletes = ['TWO.Z']", &[]).ok("apply fixes");
    install(&site, &backup(&vendor, "TSTA10")).exits(0);
    assert_eq!(site.hashes(), vendor.hashes());
    site.ok("revoke UD00001");
    assert_eq!(site.hashes(), before);
}

#[test]
fn a_backup_may_not_lose_a_fix_that_was_revoked_in_it() {
    let sandbox = Sandbox::with_texts();
    sandbox.fix(1, "", &[("ONE.Z", "1.1")]).ok("apply fixes");
    sandbox.ok("revoke UD00001");
    let tape = backup(&sandbox, "TSTA10");
    sandbox.ok("apply fixes");
    install(&sandbox, &tape)
        .exits(8)
        .says(&["would lose UD00001"]);
}

#[test]
fn a_product_that_is_built_from_anothers_macro_follows_it() {
    let (vendor, both, one) = (Sandbox::with_program(), empty(), Sandbox::with_program());
    for sandbox in [&vendor, &one] {
        sandbox.neighbour("PRD2.NEXT", "NEXT").ok("apply neighbour");
    }
    let before = vendor.hashes();
    vendor.fix(1, "", &[("CODE.A", &code(4))]).ok("apply fixes");
    let tape = backup(&vendor, "TSTA10");
    install(&one, &tape).exits(0);
    install(&both, &tape).exits(0);
    install(&both, &backup(&vendor, "NBRA10")).exits(0);
    for site in [one, both] {
        assert_eq!(site.hashes(), vendor.hashes());
        site.ok("audit");
        site.ok("revoke UD00001");
        assert_eq!(site.hashes(), before);
    }
}

#[test]
fn an_earlier_level_stays_behind() {
    let (vendor, site) = (Sandbox::with_program(), empty());
    vendor
        .shell("sed -i s/A10/A20/ TSTA10/product.toml; mshp apply TSTA10")
        .exits(0);
    install(&site, &backup(&vendor, "TSTA20")).exits(0);
    assert_eq!(site.hashes(), vendor.hashes());
    site.ok("revoke TSTA20");
    assert!(site.hashes().is_empty());
}

#[test]
fn a_patch_arrives_once_however_often_its_backup_is_installed() {
    let (vendor, site) = (Sandbox::with_program(), empty());
    let at = vendor.offset_of("HE");
    vendor.mshp(&format!(
        "PATCH SUBLIB=PRD2.TEST|AFFECTS PHASES=HELLO|ALTER {at} 'HE':'JE'"
    ));
    let tape = backup(&vendor, "TSTA10");
    for sandbox in [&site, &site, &vendor] {
        install(sandbox, &tape).exits(0);
        assert_eq!(sandbox.listed("zaps", "id", "status").len(), 1);
        assert_eq!(sandbox.hello(), "JELLO");
    }
}

#[test]
fn a_member_that_is_as_it_was_brings_its_past_all_the_same() {
    let (vendor, site) = (Sandbox::with_program(), Sandbox::with_program());
    vendor
        .fix(1, "", &[("CODE.A", &code(4))])
        .fix(2, "supersedes = ['UD00001']", &[("CODE.A", &code(0))])
        .ok("apply fixes");
    install(&site, &backup(&vendor, "TSTA10")).exits(0);
    site.ok("revoke UD00002");
    site.run("run HELLO").exits(4);
}

#[test]
fn the_backups_of_two_neighbours_go_on_one_after_the_other() {
    for (sublibrary, is_there) in [
        ("PRD2.NEXT", true),
        ("PRD2.TEST", false),
        ("PRD2.TEST", true),
    ] {
        let vendor = Sandbox::with_program();
        vendor.neighbour(sublibrary, "NEXT").ok("apply neighbour");
        let site = if is_there {
            Sandbox::with_program()
        } else {
            empty()
        };
        if is_there {
            site.neighbour(sublibrary, "NEXT").ok("apply neighbour");
        }
        let manifest =
            "format = 1\nptf = 'UD00002'\ncomponent = '5799-NBR-01-A10'\nresolves = ['DY00002']";
        vendor
            .fix(1, "", &[("CODE.A", &code(4))])
            .write("fixes/UD00002/ptf.toml", manifest)
            .write(
                "fixes/UD00002/members/NEXT.A",
                "NEXT CSECT\n BR 14\n COPY CODE\n END",
            )
            .ok("apply fixes");
        for product in ["TSTA10", "NBRA10"] {
            install(&site, &backup(&vendor, product)).exits(0);
        }
        assert_eq!(site.hashes(), vendor.hashes());
        site.ok("audit");
    }
}

#[test]
fn a_new_level_goes_on_beside_a_product_that_needs_its_macro() {
    let (vendor, site) = (Sandbox::with_program(), Sandbox::with_program());
    site.neighbour("PRD2.NEXT", "NEXT").ok("apply neighbour");
    vendor
        .write("TSTA10/members/CODE.A", code(4))
        .shell("sed -i s/A10/A20/ TSTA10/product.toml; mshp apply TSTA10")
        .exits(0);
    install(&site, &backup(&vendor, "TSTA20")).exits(0);
    site.run("run NEXT").exits(4);
    site.ok("revoke TSTA20");
    site.ok("run NEXT");
}
