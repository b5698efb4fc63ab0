//! Small products and fixes for tests to apply.

use crate::harness::Sandbox;

pub const COMPONENT: &str = "5799-TST-01-A10";

/// The source of a program that prints a line, and ends with the return code in the copy book `CODE`.
pub fn printing(line: &str) -> String {
    format!(
        "HELLO    CSECT
         BALR  12,0
         USING *,12
         OPEN  OUT
         PUT   OUT
         CLOSE OUT
         L     15,CODE
         EOJ   RC=(15)
LINE     DC    CL20'{line}'
         COPY  CODE
OUT      DTFPR DEVADDR=SYSLST,IOAREA1=LINE,BLKSIZE=20
         END   HELLO
"
    )
}

/// The copy book `CODE`.
pub fn code(return_code: u8) -> String {
    format!("CODE     DC    F'{return_code}'\n")
}

impl Sandbox {
    /// A system with the payroll example and all its fixes.
    pub fn with_payroll() -> Self {
        let sandbox = Self::new();
        sandbox.ok("apply examples/payroll");
        sandbox
    }

    /// A system with TSTA10, whose members ONE.Z, TWO.Z and THREE.Z are only text.
    pub fn with_texts() -> Self {
        let sandbox = Self::new();
        sandbox
            .product("", &[("ONE.Z", "1"), ("TWO.Z", "2"), ("THREE.Z", "3")])
            .ok("apply TSTA10");
        sandbox
    }

    /// A system with TSTA10, whose phase HELLO prints `HELLO`.
    pub fn with_program() -> Self {
        let sandbox = Self::new();
        let members = [
            ("HELLO.A", &*printing("HELLO")),
            ("CODE.A", &code(0)),
            ("LINK.OBJ", " PHASE HELLO,*\n INCLUDE HELLO"),
        ];
        sandbox
            .product("assemble = ['HELLO']\nlink = ['LINK']", &members)
            .ok("apply TSTA10");
        sandbox
    }

    /// Writes the folder `TSTA10`. `keys` follow the id of its component.
    pub fn product(&self, keys: &str, members: &[(&str, &str)]) -> &Self {
        let manifest = format!(
            "format = 1\nproduct = 'TSTA10'\nsublibrary = 'PRD2.TEST'\n[[component]]\nid = '{COMPONENT}'\n{keys}\n"
        );
        self.write("TSTA10/product.toml", manifest)
            .members("TSTA10", members)
    }

    /// Writes the folder `fixes/UD0000N`, for a PTF that resolves `DY0000N`.
    pub fn fix(&self, number: u32, keys: &str, members: &[(&str, &str)]) -> &Self {
        let (folder, id) = (
            format!("fixes/UD{number:05}"),
            format!("ptf = 'UD{number:05}'\nresolves = ['DY{number:05}']"),
        );
        let manifest = format!("format = 1\n{id}\ncomponent = '{COMPONENT}'\n{keys}\n");
        self.write(&format!("{folder}/ptf.toml"), manifest)
            .members(&folder, members)
    }

    fn members(&self, folder: &str, members: &[(&str, &str)]) -> &Self {
        members.iter().fold(self, |_, (name, text)| {
            self.write(&format!("{folder}/members/{name}"), text)
        })
    }

    /// Each PTF as `N:status`, with blanks between.
    pub fn ptfs(&self) -> String {
        let each = self.listed("ptfs", "id", "status").into_iter();
        each.map(|(id, status)| format!("{}:{status}", id[2..].trim_start_matches('0')))
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// A text member, without its last line end.
    pub fn cat(&self, member: &str) -> String {
        self.ok(&format!("lib cat {member}"))
            .stdout
            .trim_end()
            .to_owned()
    }
}

/// The key `requires`, for PTFs by number: `requires("pre", &[1, 2])`.
pub fn requires(kind: &str, numbers: &[u32]) -> String {
    format!("requires = [{{ {kind} = {} }}]", ptfs(numbers))
}

/// PTFs as an array.
pub fn ptfs(numbers: &[u32]) -> String {
    format!(
        "{:?}",
        numbers
            .iter()
            .map(|number| format!("UD{number:05}"))
            .collect::<Vec<_>>()
    )
}
