//! SETAF and SETCF.

use super::*;

fn with_function(source: &str, mut function: impl FnMut(&mut FunctionCall)) -> Run {
    Host {
        exit: &mut |_| {},
        function: &mut function,
        calls: Vec::new(),
    }
    .run("", source)
}

#[test]
fn functions_give_values_and_messages_and_are_closed() {
    let mut types = Vec::new();
    let source = "&A SETAF 'X',2,3+4\n&C SETCF 'X','AB','C'\n DC AL1(&A),C'&C'\n END";
    let ran = with_function(source, |call| {
        types.push(call.function_type);
        call.flags = FunctionCall::WANTS_CLOSE;
        call.result = call.numbers().iter().sum();
        if call.function_type == FunctionType::Character {
            let joined = call.parameters().collect::<Vec<_>>().concat();
            call.string[..joined.len()].copy_from_slice(&joined);
            call.say(3, "joined");
        }
    });
    assert_eq!(
        (&*ran.code(), ran.messages()),
        ("09C1C2C3", vec!["ASMA711W X: joined".to_owned()])
    );
    assert_eq!(
        types,
        [
            FunctionType::Arithmetic,
            FunctionType::Character,
            FunctionType::Close
        ]
    );
    assert!(
        ran.made
            .listing
            .lines()
            .any(|line| line.split_whitespace().eq(["1", "1", "1", "3", "X"]))
    );
    let failed = with_function(source, |call| call.return_code = 4);
    assert_eq!(
        failed.messages()[0],
        "ASMA941U the external function X failed"
    );
    assert!(failed.made.deck.is_empty());
}
