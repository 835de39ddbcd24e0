:- module(flucap_errors, [refuse/3, refuse/4]).

/** <module> Errors in the user's input

They are raised as `error(flucap(Kind, Message, Position), _)`. Kind is `input`, `unsupported` or
`limit`. Position is `at(File, Line, Column)` or `nowhere`.
*/

:- multifile prolog:error_message//1.

prolog:error_message(flucap(_, Message, at(File, Line, Column))) -->
    [ '~w:~d:~d: ~w'-[File, Line, Column, Message] ].
prolog:error_message(flucap(_, Message, nowhere)) -->
    [ '~w'-[Message] ].

%!  refuse(+Position, +Format, +Arguments:list) is erroneous.
%!  refuse(+Kind, +Position, +Format, +Arguments:list) is erroneous.
%
%   Raises an error whose message is made by format/3. Kind defaults to `input`.

refuse(Position, Format, Arguments) :-
    refuse(input, Position, Format, Arguments).

refuse(Kind, Position, Format, Arguments) :-
    format(string(Message), Format, Arguments),
    throw(error(flucap(Kind, Message, Position), _)).
