//! The binary boundary: the table of C functions that a plugin exports, and the one that it gets.
//!
//! Plugins do not use this module themselves; [`export_plugin!`](crate::export_plugin) does.
//! Both tables are prefix types, to which a later minor version may only append.
//! Neither side lets a panic cross: each catches its own, and returns it as an error.

#![allow(unsafe_code, reason = "this is the boundary")]
#![allow(
    missing_docs,
    reason = "abi_stable derives items without documentation"
)]

use std::ffi::c_void;
use std::marker::PhantomData;
use std::panic::{self, AssertUnwindSafe};

use abi_stable::library::RootModule;
use abi_stable::prefix_type::WithMetadata;
use abi_stable::sabi_types::VersionStrings;
use abi_stable::std_types::{ROption, RResult, RSlice, RStr, RString, RVec};
use abi_stable::{StableAbi, declare_root_module_statics, package_version_strings};

use crate::exit::{self, FunctionCall};
use crate::{Error, Result};

#[doc(hidden)]
pub use abi_stable;

/// The version of this interface.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
/// The symbol under which a plugin exports its `abi_stable` library header.
pub const HEADER_SYMBOL: &str = "MSHP_PLUGIN";

/// An encoded result, or the message of an error. The receiver owns it.
pub type Reply = RResult<RVec<u8>, RString>;

/// What a plugin exports.
#[repr(C)]
#[derive(StableAbi)]
#[sabi(kind(Prefix(prefix_ref = Plugin)), missing_field(option))]
pub struct Exports {
    /// The plugin's name.
    pub name: RStr<'static>,
    /// Its own version.
    pub version: RStr<'static>,
    /// What it does, in a line.
    pub description: RStr<'static>,
    /// The roles that it fills.
    pub roles: RSlice<'static, RStr<'static>>,
    /// Performs an operation. It may be called from several threads at once.
    #[sabi(last_prefix_field)]
    pub perform: extern "C" fn(Call<'_>) -> Reply,
}

impl RootModule for Plugin {
    declare_root_module_statics! {Plugin}
    const BASE_NAME: &'static str = "mshp_plugin";
    const NAME: &'static str = "mshp plugin";
    const VERSION_STRINGS: VersionStrings = package_version_strings!();
}

/// One operation that the host asks of a plugin. All of it is borrowed until the plugin returns.
#[repr(C)]
#[derive(StableAbi)]
pub struct Call<'a> {
    pub role: RStr<'a>,
    pub operation: RStr<'a>,
    pub request: RSlice<'a, u8>,
    pub bulk: RSlice<'a, u8>,
    pub host: HostLink<'a>,
}

/// What the host exports.
#[repr(C)]
#[derive(StableAbi)]
#[sabi(kind(Prefix(prefix_ref = HostFunctionsRef)), missing_field(option))]
pub struct HostFunctions {
    /// Answers a host call, given the link's context.
    #[sabi(last_prefix_field)]
    pub answer: unsafe extern "C" fn(*mut c_void, RStr<'_>, RSlice<'_, u8>) -> Reply,
    /// Since 1.1. Calls a loaded exit, given the context, its handle and its [`exit::Call`]. There is a
    /// call for every record, so it is not encoded. The result is an error's message.
    pub call_exit: unsafe extern "C" fn(*mut c_void, u32, *mut c_void) -> ROption<RString>,
    /// Since 1.1. The same for a function and its [`FunctionCall`].
    pub call_function: unsafe extern "C" fn(*mut c_void, u32, *mut c_void) -> ROption<RString>,
}

type RoutineCall = unsafe extern "C" fn(*mut c_void, u32, *mut c_void) -> ROption<RString>;

/// What a plugin asks of the host.
pub(crate) enum HostCall<'a> {
    /// A call by its name, with its encoded arguments.
    Message(&'a str, &'a [u8]),
    Exit(u32, &'a mut exit::Call),
    Function(u32, &'a mut FunctionCall),
}

/// A plugin's way back to the host, for the length of one operation and on its thread.
#[repr(C)]
#[derive(StableAbi)]
pub struct HostLink<'a> {
    /// The host's own; opaque to the plugin.
    context: *mut c_void,
    functions: HostFunctionsRef,
    borrowed: PhantomData<&'a mut ()>,
}

type Answer<'a> = &'a mut dyn FnMut(HostCall<'_>) -> Result<Vec<u8>>;

impl HostLink<'_> {
    pub(crate) fn call(&mut self, name: &str, arguments: &[u8]) -> Result<Vec<u8>> {
        // SAFETY: only `Plugin::call` makes a link, from a context that outlives it and the function
        // that understands that context. `&mut self` keeps calls from overlapping.
        received(unsafe { self.functions.answer()(self.context, name.into(), arguments.into()) })
    }

    #[inline]
    pub(crate) fn exit(&mut self, handle: u32, call: &mut exit::Call) -> Result<()> {
        self.routine(self.functions.call_exit(), handle, (&raw mut *call).cast())
    }

    pub(crate) fn function(&mut self, handle: u32, call: &mut FunctionCall) -> Result<()> {
        self.routine(
            self.functions.call_function(),
            handle,
            (&raw mut *call).cast(),
        )
    }

    #[inline]
    fn routine(
        &mut self,
        entry: Option<RoutineCall>,
        handle: u32,
        list: *mut c_void,
    ) -> Result<()> {
        let entry = entry.ok_or_else(|| Error::new("this mshp has no exits"))?;
        // SAFETY: as in `call`; and each caller passes the list that its entry expects.
        match unsafe { entry(self.context, handle, list) } {
            ROption::RNone => Ok(()),
            ROption::RSome(message) => Err(Error::new(message)),
        }
    }
}

impl Plugin {
    /// Whether the plugin fills this role.
    pub fn fills(&self, role: &str) -> bool {
        self.roles().iter().any(|filled| filled.as_str() == role)
    }

    pub(crate) fn call(
        &self,
        role: &str,
        operation: &str,
        request: &[u8],
        bulk: &[u8],
        mut answer: Answer<'_>,
    ) -> Result<Vec<u8>> {
        const FUNCTIONS: &WithMetadata<HostFunctions> = &WithMetadata::new(HostFunctions {
            answer: answer_host_call,
            call_exit,
            call_function,
        });
        let host = HostLink {
            context: (&raw mut answer).cast(),
            functions: HostFunctionsRef(FUNCTIONS.static_as_prefix()),
            borrowed: PhantomData,
        };
        let (role, operation) = (role.into(), operation.into());
        received(self.perform()(Call {
            role,
            operation,
            request: request.into(),
            bulk: bulk.into(),
            host,
        }))
    }
}

/// # Safety
/// `context` is that of a live [`HostLink`].
unsafe extern "C" fn answer_host_call(
    context: *mut c_void,
    name: RStr<'_>,
    arguments: RSlice<'_, u8>,
) -> Reply {
    // SAFETY: the caller says so.
    sent(unsafe { answered(context, HostCall::Message(&name, &arguments)) })
}

/// # Safety
/// `context` is that of a live [`HostLink`], and `list` is a borrowed [`exit::Call`].
unsafe extern "C" fn call_exit(
    context: *mut c_void,
    handle: u32,
    list: *mut c_void,
) -> ROption<RString> {
    // SAFETY: the caller says so.
    failure(unsafe { answered(context, HostCall::Exit(handle, &mut *list.cast())) })
}

/// # Safety
/// `context` is that of a live [`HostLink`], and `list` is a borrowed [`FunctionCall`].
unsafe extern "C" fn call_function(
    context: *mut c_void,
    handle: u32,
    list: *mut c_void,
) -> ROption<RString> {
    // SAFETY: the caller says so.
    failure(unsafe { answered(context, HostCall::Function(handle, &mut *list.cast())) })
}

/// # Safety
/// `context` is that of a live [`HostLink`].
unsafe fn answered(context: *mut c_void, call: HostCall<'_>) -> Result<Vec<u8>> {
    // SAFETY: `Plugin::call` made the context from an `Answer` that it holds until the plugin returns.
    let answer = unsafe { &mut *context.cast::<Answer<'_>>() };
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| answer(call)));
    outcome.unwrap_or_else(|_| Err(Error::new("the host panicked")))
}

fn failure(result: Result<Vec<u8>>) -> ROption<RString> {
    result.err().map(|error| error.to_string().into()).into()
}

fn sent(result: Result<Vec<u8>>) -> Reply {
    result
        .map(RVec::from)
        .map_err(|error| RString::from(error.to_string()))
        .into()
}

fn received(reply: Reply) -> Result<Vec<u8>> {
    reply.into_result().map(RVec::into_vec).map_err(Error::new)
}

/// Runs a plugin's side of an operation, and makes an error of a panic.
#[doc(hidden)]
pub fn contained(operation: impl FnOnce() -> Result<Vec<u8>>) -> Reply {
    sent(exit::table::contain(|| Ok(operation()?)).map_err(Error::new))
}

/// Exports a `cdylib` crate as a plugin. Name each role's module, and a value that implements its
/// trait. The plugin's name, version and description are those of the crate.
///
/// ```
/// use mshp_plugin_api::linkage_editor::{LinkHost, LinkRequest, LinkageEditor, Linked};
/// use mshp_plugin_api::{Error, Result, export_plugin};
///
/// struct Frozen;
///
/// impl LinkageEditor for Frozen {
///     fn link(&self, _: &LinkRequest, _: &[u8], _: &mut dyn LinkHost) -> Result<Linked> {
///         Err(Error::new("nothing is linked on this system"))
///     }
/// }
///
/// export_plugin!(linkage_editor = Frozen);
/// ```
#[macro_export]
macro_rules! export_plugin {
    ($($role:ident = $plugin:expr),+ $(,)?) => {
        #[allow(unsafe_code)]
        const _: () = {
            use $crate::abi::abi_stable::library::{
                __call_root_module_loader, CheckTypeLayout, LibHeader, RootModuleResult,
            };
            use $crate::abi::abi_stable::prefix_type::PrefixTypeTrait;
            use $crate::abi::abi_stable::std_types::{RSlice, RStr};

            const ROLES: &[RStr<'static>] = &[$(RStr::from_str($crate::$role::ROLE)),+];

            extern "C" fn perform(call: $crate::abi::Call<'_>) -> $crate::abi::Reply {
                $crate::abi::contained(|| match call.role.as_str() {
                    $($crate::$role::ROLE => $crate::$role::serve(&$plugin, call),)+
                    other => Err($crate::Error::new(format!("it is no {other}"))),
                })
            }

            extern "C" fn exports() -> RootModuleResult {
                __call_root_module_loader(|| {
                    $crate::abi::Exports {
                        name: env!("CARGO_PKG_NAME").into(),
                        version: env!("CARGO_PKG_VERSION").into(),
                        description: env!("CARGO_PKG_DESCRIPTION").into(),
                        roles: RSlice::from_slice(ROLES),
                        perform,
                    }
                    .leak_into_prefix()
                })
            }

            #[unsafe(no_mangle)]
            // SAFETY: `exports` returns a `Plugin`, the type that the header is made for.
            static MSHP_PLUGIN: LibHeader = unsafe {
                LibHeader::from_constructor::<$crate::abi::Plugin>(exports, CheckTypeLayout::Yes)
            };
        };
    };
}
